# HTX's USDT-margined contracts, v5. Each user has 72 requests per 3 s for trading and 72 for reading,
# shared by all keys and contracts. Nothing here has been measured against the exchange.
version: 1
name: htx
venue: htx
max_batch: {order: 25, cancel: 10}   # 25 is ccxt's figure; HTX states none

rules:
  trade:
    <<: &htx {cost: requests, code: "1032", source: HTX API reference (copy of November 2025), date: 2026-12-20}
    limit: 72/3s
    match: {ops: [order, cancel]}
    note: >-
      REST and WebSocket share it. A batch is presumed to cost one request.
      HTX's sample WebSocket reply shows a limit of 24, and does not say why.
  read:
    <<: *htx
    limit: 72/3s
    match: {ops: [read], endpoints: [orders-pending, order-details, balance, position-mode, other-private]}
  public:
    <<: *htx
    limit: 240/3s
    match: {ops: [read], endpoints: [instruments, time, other-public]}
    per: ip
  market-data:
    <<: *htx
    limit: 800/1s
    match: {ops: [read], endpoints: [ticker, other-market]}
    per: ip
