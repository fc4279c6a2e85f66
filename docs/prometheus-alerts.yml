# Alert rules for Steadycast. The scrape job must be named "steadycast".
groups:
  - name: steadycast
    rules:
      - alert: SteadycastSilent
        expr: steadycast_audio_flowing == 0 and steadycast_audio_expected == 1
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} should be playing and is silent"

      - alert: SteadycastOnBackup
        expr: steadycast_on_backup == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} is playing a backup source"

      - alert: SteadycastGone
        expr: up{job="steadycast"} == 0
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: SteadycastPartFailed
        expr: steadycast_feature_failed == 1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.feature }} has a problem on {{ $labels.instance }}"

      # On a box with no stick, empty url3, or this fires for it.
      - alert: SteadycastDeadBackup
        expr: steadycast_source_check_ok == 0
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "Source {{ $labels.source }} of {{ $labels.instance }} would not play"
