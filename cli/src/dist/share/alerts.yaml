# Prometheus alert rules for a Freshness broker that is scraped as the job "freshness".
# None of these means that a cache is stale. They mean more database reads, or a filling disk.
groups:
  - name: freshness
    rules:
      - alert: FreshnessBrokerDown
        expr: up{job="freshness"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Broker {{ $labels.instance }} is down. Its replication slot may be holding WAL."

      - alert: FreshnessBrokerNotReady
        expr: freshness_broker_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Marks are not coming back to {{ $labels.instance }}. Its caches are on TTL."

      - alert: FreshnessKeyspaceOnTtl
        expr: avg_over_time(freshness_broker_on_ttl[5m]) > 0.25 and on (job, instance) freshness_broker_ready == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Keyspace {{ $labels.keyspace }} is often on TTL. The status says why."

      - alert: FreshnessSloMissed
        expr: freshness_broker_stale_miss_ratio > freshness_broker_max_stale_miss_ratio
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Keyspace {{ $labels.keyspace }} has more stale misses than its SLO allows."

      - alert: FreshnessWalHeld
        expr: freshness_broker_retained_log_bytes > 2^30
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The database holds {{ $value | humanize1024 }}B of WAL for {{ $labels.instance }}."

      - alert: FreshnessLimitPassed
        expr: increase(freshness_broker_limit_passed_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Broker {{ $labels.instance }} keeps passing limits.{{ $labels.limit }}."

      - alert: FreshnessConfigRefused
        expr: freshness_broker_config_refused == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Broker {{ $labels.instance }} has refused its changed file, and runs on the old one."
