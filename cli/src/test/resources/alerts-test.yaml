# promtool test rules cli/src/test/resources/alerts-test.yaml
rule_files: [../../dist/share/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="freshness",instance="a"}', values: 1x30}
      - {series: 'up{job="freshness",instance="gone"}', values: 1x10 0x20}
      - {series: 'freshness_broker_ready{instance="a"}', values: 1x30}
      - {series: 'freshness_broker_ready{instance="b"}', values: 1x10 0x20}
      - {series: 'freshness_broker_on_ttl{instance="a",keyspace="k"}', values: 0x10 1x20}
      - {series: 'freshness_broker_on_ttl{instance="b",keyspace="k"}', values: 0x10 1x20}
      - {series: 'freshness_broker_stale_miss_ratio{instance="a",keyspace="k"}', values: 0.005x10 0.02x20}
      - {series: 'freshness_broker_max_stale_miss_ratio{instance="a",keyspace="k"}', values: 0.01x31}
      - {series: 'freshness_broker_retained_log_bytes{instance="a"}', values: 0+100000000x30}
      - {series: 'freshness_broker_limit_passed_total{instance="a",limit="watches"}', values: 0x10 1+1x20}
      - {series: 'freshness_broker_config_refused{instance="a"}', values: 0x10 1x20}
    promql_expr_test:
      - expr: ALERTS
        eval_time: 10m
        exp_samples: []
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="FreshnessBrokerDown",instance="gone"}', value: 1}
          - {labels: '{alertname="FreshnessBrokerNotReady",instance="b"}', value: 1}
          - {labels: '{alertname="FreshnessKeyspaceOnTtl",instance="a"}', value: 1}
          - {labels: '{alertname="FreshnessSloMissed",instance="a"}', value: 1}
          - {labels: '{alertname="FreshnessWalHeld",instance="a"}', value: 1}
          - {labels: '{alertname="FreshnessLimitPassed",instance="a"}', value: 1}
          - {labels: '{alertname="FreshnessConfigRefused",instance="a"}', value: 1}
