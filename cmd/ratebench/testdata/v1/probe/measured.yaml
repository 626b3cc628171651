# Measured by ratebench probe. Use it with --limits.
version: 1
extends: profile.yaml
rules:
  "order":
    limit: 6/300ms
    model: sliding
    refusals_count: false
    source: "ratebench probe, target sim"
    date: 2026-12-20
    note: "6 per 300 ms, a sliding window. Windows from 296.5 ms to 302.1 ms fit. Refusals are free. A batch that straddles rule order-batch is cut."
