# Any image with Python 3.11 or later, its venv module and a POSIX shell will do.
ARG BASE_IMAGE=docker.io/library/python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
ENV PATH=/opt/phragmms-worker/bin:$PATH
WORKDIR /source
COPY requirements.lock ./
RUN python3 -m venv /opt/phragmms-worker \
    && pip install --no-cache-dir --no-deps --requirement requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY worker worker
RUN pip install --no-cache-dir --no-deps . && pip check
COPY deploy/image/entrypoint deploy/image/healthcheck /opt/phragmms-worker/bin/
# numba files its cache under the source's path and the processor's name. So compile the installed
# package, not the one in /source, and for the architecture's baseline, not for this machine.
WORKDIR /
RUN NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=/opt/phragmms-worker/kernels \
    python -c "import worker.election; worker.election.compile_kernels()"

FROM ${BASE_IMAGE}
COPY --from=build /opt/phragmms-worker /opt/phragmms-worker
COPY config /etc/phragmms-worker
RUN echo "phragmms:x:10000:10000::/dev/shm:/sbin/nologin" >> /etc/passwd \
    && echo "phragmms:x:10000:" >> /etc/group \
    && install -d -o 10000 -g 10000 -m 700 /state
ENV PATH=/opt/phragmms-worker/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/dev/shm/phragmms-kernels \
    PHRAGMMS_STATE_DIR=/state \
    PHRAGMMS_HTTP=0.0.0.0:9999
USER 10000:10000
VOLUME /state
WORKDIR /state
EXPOSE 9999
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["healthcheck"]
ENTRYPOINT ["entrypoint"]
CMD ["run"]
