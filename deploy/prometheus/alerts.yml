# Needs Prometheus 2.42 or later, and a scrape job named phragmms-worker with an interval of at most 15 s.
groups:
  - name: phragmms-chain
    interval: 15s
    rules:
      - alert: PhragmmsRoundStuck
        # An election takes two hours at most, and Polkadot has one a day. Shorten both for a faster chain.
        # The windows outlast a restart of the worker, which would reset a `for`.
        expr: |
          (
            max_over_time(phragmms_phase{phase="off"}[3h]) == 0
            and ignoring (phase) phragmms_round == phragmms_round offset 3h
          )
          or ignoring (phase) phragmms_round == phragmms_round offset 26h
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The election round does not end, so the era cannot change.

      - alert: PhragmmsEmergencyPhase
        expr: phragmms_phase{phase="emergency"} == 1
        labels: { severity: critical }
        annotations:
          summary: The election has failed, and the chain waits for governance.

      - alert: PhragmmsNoSolutionQueued
        # The unsigned phase can be as short as 100 s.
        expr: phragmms_queued_score == 0 and ignoring (phase) phragmms_phase{phase="unsigned"} == 1
        for: 30s
        keep_firing_for: 1h
        labels: { severity: warning }
        annotations:
          summary: The signed phase ended without an accepted solution from anyone.

      - alert: PhragmmsScoreBelowMinimum
        expr: increase(phragmms_skips_total{reason="below-minimum"}[6h]) > 0
        labels: { severity: critical }
        annotations:
          summary: Our solution does not reach the chain's minimum score. Others' may not either.

  - name: phragmms-worker
    rules:
      - alert: PhragmmsWorkerSilent
        expr: up{job="phragmms-worker"} == 0 or absent(up{job="phragmms-worker"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The worker does not answer.

      - alert: PhragmmsNoBlocks
        expr: phragmms_block_age_seconds > 300
        labels: { severity: critical }
        annotations:
          summary: The worker has seen no new block for five minutes.

      - alert: PhragmmsNoKey
        expr: phragmms_lacks_key == 1
        labels: { severity: critical }
        annotations:
          summary: The worker has no key and is not in a dry run, so it will never submit.

      - alert: PhragmmsCannotSubmit
        # Blocks arrive and there is a key, so the fault is in the runtime.
        expr: phragmms_ready == 0 and phragmms_lacks_key == 0 and phragmms_block_age_seconds < 120
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: The worker cannot submit to this runtime.

      - alert: PhragmmsSlashed
        # The second half catches a slash that is found at start-up, before the first scrape.
        expr: |
          increase(phragmms_outcomes_total{outcome="slashed"}[1d]) > 0
          or (
            phragmms_outcomes_total{outcome="slashed"} > 0
            and ignoring (outcome) time() - process_start_time_seconds < 86400
          )
        labels: { severity: critical }
        annotations:
          summary: The chain rejected our submission and kept the deposit.

      - alert: PhragmmsVerdictUnknown
        # It is mostly found at start-up, after a long absence.
        expr: |
          increase(phragmms_outcomes_total{outcome="unknown"}[1d]) > 0
          or (
            phragmms_outcomes_total{outcome="unknown"} > 0
            and ignoring (outcome) time() - process_start_time_seconds < 86400
          )
        labels: { severity: critical }
        annotations:
          summary: A submission has ended unseen, and may have been slashed.

      - alert: PhragmmsDepositAtRisk
        expr: phragmms_shortfall_tokens > 0
        labels: { severity: critical }
        annotations:
          summary: "Top the account up by {{ $value }} tokens now: pages cannot be paid for."

      - alert: PhragmmsLowBalance
        # Held deposits come back. Fees do not always, so warn some rounds before they stop us.
        expr: |
          phragmms_balance_tokens + phragmms_deposit_held_tokens < 1.1 * phragmms_submission_cost_tokens
          or ignoring (reason) increase(phragmms_skips_total{reason="insufficient-funds"}[6h]) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The account can barely pay for a submission, or cannot.

      - alert: PhragmmsDepositNotReturned
        expr: |
          min_over_time(phragmms_deposit_held_tokens[12h]) > 0
          and phragmms_deposit_held_tokens offset 12h > 0
        labels: { severity: warning }
        annotations:
          summary: The chain has held a deposit for twelve hours.

      - alert: PhragmmsRoundMissed
        # Left out are the reasons that are no fault, and those with an alert of their own.
        expr: |
          increase(
            phragmms_skips_total{reason!~"dry-run|no-key|strategy|queue-full|below-minimum|insufficient-funds"}[6h]
          ) > 0
        labels: { severity: warning }
        annotations:
          summary: "The worker could not submit: {{ $labels.reason }}."

      - alert: PhragmmsRewardOwed
        expr: phragmms_owed_tokens > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "The reward pot cannot pay the {{ $value }} tokens that the chain owes us."

      - alert: PhragmmsOvertaken
        expr: increase(phragmms_overtaken_total[1h]) > 0
        labels: { severity: info }
        annotations:
          summary: A rival has entered ahead of us. If its claim holds, we lose the fee and keep the deposit.

      - alert: PhragmmsLogsDropped
        expr: increase(phragmms_log_dropped_lines_total[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: Log lines are being lost. Submissions are not affected.

      - alert: PhragmmsBrokerUnreachable
        expr: phragmms_mqtt_connected == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Events do not reach the MQTT broker. Submissions are not affected.
