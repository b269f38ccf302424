# For promtool test rules.
rule_files: [../../deploy/prometheus/vernier-alerts.yml]
tests:
  - interval: 1m
    input_series:
      - series: vernier_stream_age_seconds{stream="silent"}
        values: 0+60x20
      - series: vernier_stream_ended{stream="silent"}
        values: 0x20
      - series: vernier_stream_age_seconds{stream="replayed"}
        values: 0+60x20
      - series: vernier_stream_ended{stream="replayed"}
        values: 1x20
    promql_expr_test:
      - expr: ALERTS{alertstate="firing"}
        eval_time: 15m
        exp_samples:
          - labels: ALERTS{alertname="VernierStreamSilent", alertstate="firing", severity="warning", stream="silent"}
            value: 1
