# SunX perpetuals. Each user has 144 private requests per 3 s, half for trading and half for
# reading, shared by all keys and contracts. Nothing here has been measured against the exchange.
version: 1
name: sunx
venue: sunx
max_batch: {order: 25, cancel: 10}   # 25 is ccxt's figure for HTX, and 10 is from HTX's reference

rules:
  trade:
    limit: 72/3s
    match: {ops: [order, cancel]}
    cost: requests
    code: "1032"
    source: SunX API reference
    date: 2026-12-20
    note: A batch is presumed to cost one request. The code is HTX's.
  read:
    limit: 72/3s
    match: {ops: [read], endpoints: [orders-pending, order-details, balance, position-mode, other-private]}
    cost: requests
    code: "1032"
    source: SunX API reference
    date: 2026-12-20
  public:
    <<: &presumed {cost: requests, per: ip, code: "1032", source: "HTX API reference (copy of November 2025), presumed for SunX", date: 2026-12-20}
    limit: 240/3s
    match: {ops: [read], endpoints: [instruments, other-public]}
  market-data:
    <<: *presumed
    limit: 800/1s
    match: {ops: [read], endpoints: [ticker, other-market]}
