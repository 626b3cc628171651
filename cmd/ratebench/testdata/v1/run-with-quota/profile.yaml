version: 1
name: sunx
venue: sunx
fill_ratio: 0
max_batch: {cancel: 10, order: 25}
rules:
  trade:
    limit: 72/3s
    match: {ops: [order, cancel]}
    per: account
    key: none
    cost: requests
    code: "1032"
    source: SunX API reference
    date: "2026-12-20"
    note: A batch is presumed to cost one request. The code is HTX's.
  read:
    limit: 72/3s
    match: {ops: [read], endpoints: [orders-pending, order-details, balance, position-mode, other-private]}
    per: account
    key: none
    cost: requests
    code: "1032"
    source: SunX API reference
    date: "2026-12-20"
  public:
    limit: 240/3s
    match: {ops: [read], endpoints: [instruments, other-public]}
    per: ip
    key: none
    cost: requests
    code: "1032"
    source: HTX API reference (copy of November 2025), presumed for SunX
    date: "2026-12-20"
  market-data:
    limit: 800/1s
    match: {ops: [read], endpoints: [ticker, other-market]}
    per: ip
    key: none
    cost: requests
    code: "1032"
    source: HTX API reference (copy of November 2025), presumed for SunX
    date: "2026-12-20"
