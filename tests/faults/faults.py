"""The faults. Each runs up to its first `yield` when it strikes, and on to the next before each block."""

import asyncio
import fcntl
import json
import resource
import socket
import sqlite3
from contextlib import ExitStack, closing, suppress

from worker.daemon.submission.journal import FILE_NAME

MAX_REPLY_MEGABYTES = 1
IDLE_CONNECTIONS, USUAL_FILE_LIMIT = 1040, 1024


async def kill(rig, random, blocks, damage=lambda journal: None):
    rig.worker.kill()
    rig.proxy.sever()
    damage(rig.worker.state_dir / FILE_NAME)
    for _ in range(blocks):
        yield
    rig.worker.start()
    await asyncio.to_thread(rig.worker.wait_for, "solver ready")


def flip_bit(rig, random, blocks):
    """The worker dies, and one bit changes in a page of its journal or, if that has none, in a score."""

    def damage(journal):
        with closing(sqlite3.connect(journal)) as database, database:
            table, column = (
                ("pages", "data")
                if database.execute("SELECT 1 FROM pages").fetchone()
                else ("submissions", "score")
            )
            for row, value in database.execute(
                f"SELECT rowid, CAST({column} AS BLOB) FROM {table} ORDER BY rowid DESC LIMIT 1"
            ):
                flipped = bytearray(value)
                flipped[random.randrange(len(flipped))] ^= 1 << random.randrange(7)
                kind = "BLOB" if table == "pages" else "TEXT"
                database.execute(
                    f"UPDATE {table} SET {column} = CAST(? AS {kind}) WHERE rowid = ?", (flipped, row)
                )

    rig.forget_history()
    return kill(rig, random, blocks, damage)


def empty_journal(rig, random, blocks):
    rig.forget_history()
    return kill(rig, random, blocks, lambda journal: journal.write_bytes(b""))


async def crowd_port(rig, random, blocks):
    """More idle connections come to the metrics port than the worker may have open files."""
    host, port = (await asyncio.to_thread(lambda: rig.worker.http_address)).split(":")
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(4 * USUAL_FILE_LIMIT, most), most))
    resource.prlimit(rig.worker.process.pid, resource.RLIMIT_NOFILE, (USUAL_FILE_LIMIT, most))
    with ExitStack() as idle:
        for number in range(IDLE_CONNECTIONS):
            client = idle.enter_context(socket.socket())
            client.setblocking(False)
            client.connect_ex((host, int(port)))
            if number % 32 == 0:
                await asyncio.sleep(0.005)
        for _ in range(4 * blocks):
            yield


async def stall_logs(rig, random, blocks):
    """Nothing reads the log any more, and its pipe holds only a few lines."""
    with suppress(OSError, ValueError):
        fcntl.fcntl(rig.worker.process.stderr, fcntl.F_SETPIPE_SZ, 4096)
    rig.worker.reads_log.clear()
    for _ in range(4 * blocks):
        yield
    rig.worker.reads_log.set()


async def cut(rig, random, blocks):
    rig.proxy.is_cut = True
    rig.proxy.sever()
    for _ in range(blocks):
        yield
    rig.proxy.is_cut = False


async def freeze(rig, random, blocks):
    rig.proxy.is_frozen = True
    rig.proxy.silence()
    for _ in range(blocks):
        yield
    rig.proxy.is_frozen = False


async def slow(rig, random, blocks):
    rig.proxy.delay = random.choice([0.02, 0.1, 0.4])
    for _ in range(blocks):
        yield
    rig.proxy.delay = 0


async def drop(rig, random, blocks):
    """One transaction vanishes before each block, which leaves a gap in the nonces if others follow it."""
    yield
    for _ in range(blocks):
        if waiting := rig.pooled():
            rig.chain.pool.remove(random.choice(waiting), "dropped")
        yield


async def congest(rig, random, blocks):
    """Blocks have no room, so transactions linger in the pool, some until they expire."""
    rig.chain.is_congested = True
    for _ in range(2 * blocks):
        yield
    rig.chain.is_congested = False


async def reorganise(rig, random, blocks):
    """A longer branch replaces the blocks that are not final, with or without the worker's transactions."""
    chain = rig.chain
    await asyncio.sleep(0.1)  # The worker should have believed the branch that is lost.
    height = chain.head.number
    chain.rewind(chain.find(chain.hash_of(random.randrange(chain.finalized.number, height))))
    kept = rig.pooled() if random.random() < 0.5 else []
    for transaction in chain.pool:
        if transaction not in kept:
            chain.pool.remove(transaction, "dropped")
    while chain.head.number <= height:
        chain.author()
    yield


async def upgrade(rig, random, blocks):
    rig.chain.author(upgrade=True)
    yield


async def fill_disk(rig, random, blocks):
    """With a file size limit of 0 every write fails, as on a full disk, and no mount is needed."""
    process = rig.worker.process

    def limit_files(size):
        if process.poll() is None:
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit_files(0)
    for _ in range(blocks):
        yield
    limit_files(resource.RLIM_INFINITY)


async def malform(rig, random, blocks):
    def damage(reply):
        text, result = json.dumps(reply), reply.get("result")
        results = [{"number": []}, "0xzz", [[7]], -1.5]
        if isinstance(result, str) and len(result) > 70:
            results.append(result[: len(result) // 4 * 2])
        texts = [text[:-9], "[]", "\0", json.dumps({"id": reply["id"]})]
        return random.choice(texts + [json.dumps(reply | {"result": wrong}) for wrong in results])

    async for _ in _damaging(rig, random, blocks, damage):
        yield


async def oversize(rig, random, blocks):
    def damage(reply):
        return json.dumps(reply | {"result": "0x" + "00" * MAX_REPLY_MEGABYTES * 2**20})

    async for _ in _damaging(rig, random, blocks, damage):
        yield


async def _damaging(rig, random, blocks, damage):
    """Damage the next reply, and one in five after it."""
    chances = iter([1])
    rig.proxy.damage[damage] = lambda reply: damage(reply) if random.random() < next(chances, 0.2) else None
    for _ in range(blocks):
        yield
    del rig.proxy.damage[damage]


async def stop_broker(rig, random, blocks):
    random.choice([rig.broker.stop, rig.broker.freeze])()
    for _ in range(3 * blocks):
        yield
    rig.broker.stop()
    await asyncio.to_thread(rig.broker.start)


RESTARTS = kill, flip_bit, empty_journal
FAULTS = (
    *RESTARTS,
    crowd_port,
    stall_logs,
    cut,
    freeze,
    slow,
    drop,
    congest,
    reorganise,
    upgrade,
    fill_disk,
    malform,
    oversize,
    stop_broker,
)
