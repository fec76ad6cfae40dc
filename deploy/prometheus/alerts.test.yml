# promtool test rules deploy/prometheus/alerts.test.yml
# Each case names every alert that fires, so it also shows that the others stay quiet.
rule_files:
  - alerts.yml
evaluation_interval: 1m

tests:
  - name: a day with one rewarded election raises nothing
    interval: 1m
    input_series:
      - &up { series: 'up{job="phragmms-worker"}', values: 1x1700 }
      - { series: 'phragmms_round', values: 7x700 8x1000 }
      - { series: 'phragmms_phase{phase="off"}', values: 1x580 0x119 1x1000 }
      - { series: 'phragmms_phase{phase="unsigned"}', values: 0x640 1x59 0x1000 }
      - { series: 'phragmms_queued_score', values: 0x639 18x60 0x1000 }
      - { series: 'phragmms_balance_tokens', values: 500x600 276x100 505x1000 }
      - { series: 'phragmms_deposit_held_tokens', values: 0x600 221x100 0x1000 }
      - { series: 'phragmms_submission_cost_tokens', values: NaN 446x1700 }
      - { series: 'phragmms_outcomes_total{outcome="slashed"}', values: 0x1700 }
      - { series: 'phragmms_block_age_seconds', values: 6x1700 }
    promql_expr_test:
      - { expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 1m }
      - { expr: *firing, eval_time: 11h }
      - { expr: *firing, eval_time: 11h40m }
      - { expr: *firing, eval_time: 27h }

  - name: an election that loops is stuck, also across a restart of the worker
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_round', values: 7x150 NaN 7x100 }
      - { series: 'phragmms_phase{phase="off"}', values: 1x10 0x240 }
    promql_expr_test:
      - { expr: *firing, eval_time: 3h }
      - { expr: *firing, eval_time: 3h15m,
          exp_samples: [{ labels: '{alertname="PhragmmsRoundStuck"}', value: 1 }] }

  - name: a round in which no election starts is stuck
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_round', values: 7x1700 }
      - { series: 'phragmms_phase{phase="off"}', values: 1x1700 }
    promql_expr_test:
      - { expr: *firing, eval_time: 25h }
      - { expr: *firing, eval_time: 26h5m,
          exp_samples: [{ labels: '{alertname="PhragmmsRoundStuck"}', value: 1 }] }

  - name: the emergency phase
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_phase{phase="emergency"}', values: 0 0 1 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m }
      - { expr: *firing, eval_time: 2m,
          exp_samples: [{ labels: '{alertname="PhragmmsEmergencyPhase"}', value: 1 }] }

  - name: nobody submitted, and the alert outlasts the short unsigned phase
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_queued_score', values: 0x100 }
      - { series: 'phragmms_phase{phase="unsigned"}', values: 0x9 1 1 0x90 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m }
      - { expr: *firing, eval_time: 11m,
          exp_samples: [{ labels: '{alertname="PhragmmsNoSolutionQueued"}', value: 1 }] }
      - { expr: *firing, eval_time: 1h,
          exp_samples: [{ labels: '{alertname="PhragmmsNoSolutionQueued"}', value: 1 }] }
      - { expr: *firing, eval_time: 80m }

  - name: the score is under the minimum
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_skips_total{reason="below-minimum"}', values: 0x5 1x500 }
    promql_expr_test:
      - { expr: *firing, eval_time: 5m }
      - { expr: *firing, eval_time: 6m,
          exp_samples: [{ labels: '{alertname="PhragmmsScoreBelowMinimum"}', value: 1 }] }
      - { expr: *firing, eval_time: 7h }

  - name: the worker is down
    interval: 1m
    input_series:
      - { series: 'up{job="phragmms-worker"}', values: 1 0x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 5m }
      - { expr: *firing, eval_time: 7m,
          exp_samples: [{ labels: '{alertname="PhragmmsWorkerSilent"}', value: 1 }] }

  - name: the worker is not scraped at all
    interval: 1m
    input_series:
      - { series: 'up{job="other"}', values: 1x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 6m,
          exp_samples: [{ labels: '{alertname="PhragmmsWorkerSilent"}', value: 1 }] }

  - name: no node has answered since the start
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_block_age_seconds', values: 0+60x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 5m }
      - { expr: *firing, eval_time: 6m,
          exp_samples: [{ labels: '{alertname="PhragmmsNoBlocks"}', value: 1 }] }

  - name: a slash
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_outcomes_total{outcome="slashed"}', values: 0x5 1x1600 }
    promql_expr_test:
      - { expr: *firing, eval_time: 5m }
      - { expr: *firing, eval_time: 6m,
          exp_samples: [{ labels: '{alertname="PhragmmsSlashed"}', value: 1 }] }
      - { expr: *firing, eval_time: 25h }

  - name: a slash that is counted before the first scrape
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_outcomes_total{outcome="slashed"}', values: 1x1600 }
      - { series: 'process_start_time_seconds', values: 0x1600 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m,
          exp_samples: [{ labels: '{alertname="PhragmmsSlashed"}', value: 1 }] }
      - { expr: *firing, eval_time: 25h }

  - name: a verdict was missed
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_outcomes_total{outcome="unknown"}', values: 1x1600 }
      - { series: 'process_start_time_seconds', values: 0x1600 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m,
          exp_samples: [{ labels: '{alertname="PhragmmsVerdictUnknown"}', value: 1 }] }
      - { expr: *firing, eval_time: 25h }

  - name: pages cannot be paid for
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_shortfall_tokens', values: 0 200 0 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m,
          exp_samples: [{ labels: '{alertname="PhragmmsDepositAtRisk"}', value: 1 }] }
      - { expr: *firing, eval_time: 2m }

  - name: the balance barely covers a submission
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_balance_tokens', values: 500x9 460x20 }
      - { series: 'phragmms_deposit_held_tokens', values: 0x30 }
      - { series: 'phragmms_submission_cost_tokens', values: 446x30 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m }
      - { expr: *firing, eval_time: 16m,
          exp_samples: [{ labels: '{alertname="PhragmmsLowBalance"}', value: 1 }] }

  - name: a round was skipped for want of funds
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_skips_total{reason="insufficient-funds"}', values: 0 1x10 }
    promql_expr_test:
      - { expr: *firing, eval_time: 7m,
          exp_samples: [{ labels: '{alertname="PhragmmsLowBalance"}', value: 1 }] }

  - name: a deposit stays held
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_deposit_held_tokens', values: 0 221x800 }
    promql_expr_test:
      - { expr: *firing, eval_time: 11h }
      - { expr: *firing, eval_time: 13h,
          exp_samples: [{ labels: '{alertname="PhragmmsDepositNotReturned"}', value: 1 }] }

  - name: a rival's lead is no fault, but a late solution is
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_skips_total{reason="strategy"}', values: 0 1x10 }
      - { series: 'phragmms_skips_total{reason="too-late"}', values: 0x5 1x5 }
    promql_expr_test:
      - { expr: *firing, eval_time: 5m }
      - { expr: *firing, eval_time: 6m,
          exp_samples: [{ labels: '{alertname="PhragmmsRoundMissed"}', value: 1 }] }

  - name: the broker is away
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_mqtt_connected', values: NaN 1 0x20 }
    promql_expr_test:
      - { expr: *firing, eval_time: 10m }
      - { expr: *firing, eval_time: 18m,
          exp_samples: [{ labels: '{alertname="PhragmmsBrokerUnreachable"}', value: 1 }] }

  - name: a worker without a key raises one alert
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_lacks_key', values: 0 1x15 }
      - { series: 'phragmms_ready', values: 1 0x15 }
      - { series: 'phragmms_block_age_seconds', values: 2x16 }
      - { series: 'phragmms_skips_total{reason="no-key"}', values: 0x2 1x13 }
    promql_expr_test:
      - { expr: *firing, eval_time: 0m }
      - { expr: *firing, eval_time: 15m,
          exp_samples: [{ labels: '{alertname="PhragmmsNoKey"}', value: 1 }] }

  - name: the runtime takes nothing from us
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_lacks_key', values: 0x15 }
      - { series: 'phragmms_ready', values: 0x15 }
      - { series: 'phragmms_block_age_seconds', values: 2x15 }
    promql_expr_test:
      - { expr: *firing, eval_time: 9m }
      - { expr: *firing, eval_time: 11m,
          exp_samples: [{ labels: '{alertname="PhragmmsCannotSubmit"}', value: 1 }] }

  - name: a reward stays owed
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_owed_tokens', values: 0 1x70 }
    promql_expr_test:
      - { expr: *firing, eval_time: 50m }
      - { expr: *firing, eval_time: 65m,
          exp_samples: [{ labels: '{alertname="PhragmmsRewardOwed"}', value: 1 }] }

  - name: a rival overtakes us
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_overtaken_total', values: 0 0 1x3 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m }
      - { expr: *firing, eval_time: 3m,
          exp_samples: [{ labels: '{alertname="PhragmmsOvertaken"}', value: 1 }] }

  - name: the log's reader stalls
    interval: 1m
    input_series:
      - *up
      - { series: 'phragmms_log_dropped_lines_total', values: 0 0 40x3 }
    promql_expr_test:
      - { expr: *firing, eval_time: 1m }
      - { expr: *firing, eval_time: 3m,
          exp_samples: [{ labels: '{alertname="PhragmmsLogsDropped"}', value: 1 }] }
