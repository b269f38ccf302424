# Alert rules for Prometheus. They expect the scrape job to be called vernier.
groups:
  - name: vernier
    rules:
      - alert: VernierDown
        expr: up{job="vernier"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. See journalctl -u vernierd."
      - alert: VernierCheckpointsFailing
        expr: increase(vernier_checkpoint_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot save its streams. Check its disk."
      - alert: VernierCheckpointDamaged
        expr: vernier_checkpoints_damaged_total > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} started without some streams. Its log names them."
      - alert: VernierReloadFailed
        expr: increase(vernier_reload_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} kept its old tokens and certificate. Run vernierd --check."
      - alert: VernierStreamSilent
        expr: vernier_stream_age_seconds > 120 unless vernier_stream_ended == 1
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: "The stream {{ $labels.stream }} gets no snapshots. Check its front-end."
      - alert: VernierArrayFault
        expr: vernier_stream_warning{code=~"dead-sensor|duplicate-channel|clipping|model-mismatch"}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The stream {{ $labels.stream }} warns {{ $labels.code }}. The dashboard gives the remedy."
      - alert: VernierEstimatesCutShort
        expr: >
          increase(vernier_estimates_cut_short_total[10m]) +
          increase(vernier_estimates_failed_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Estimates on {{ $labels.instance }} fail or run out of time."
      - alert: VernierNearLimit
        expr: >
          vernier_streams / vernier_streams_limit > 0.9 or
          vernier_connections / vernier_connections_limit > 0.9 or
          vernier_memory_bytes / vernier_memory_limit_bytes > 0.9 or
          vernier_buffers_bytes / vernier_buffers_limit_bytes > 0.7
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} will soon refuse clients. Raise its limits."
      - alert: VernierTokensRefused
        expr: rate(vernier_errors_total{code="UNAUTHORIZED"}[5m]) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing tokens. Its log names the clients."
      - alert: VernierNatsDown
        expr: vernier_nats_connections_down > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot use NATS. Its log gives the cause."
      - alert: VernierWindowsLost
        expr: >
          increase(vernier_windows_dropped_total[10m]) +
          increase(vernier_windows_set_aside_total[10m]) +
          increase(vernier_windows_lost_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Some windows on {{ $labels.instance }} got no estimate. See its log."
