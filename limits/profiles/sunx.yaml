# SunX perpetuals. Each user has 144 private requests per 3 s, half for trading and half for
# reading, shared by all keys and contracts. Nothing here has been measured against the exchange.
version: 1
name: sunx
venue: sunx
max_batch: {order: 25, cancel: 10}   # 25 is ccxt's figure for HTX, and 10 is from HTX's reference

hosts: {live: [api.sunx.io]}   # SunX has no demo exchange

reply:
  code: [code, err_code, err-code]
  message: [message, msg, err_msg, err-msg]
  items: data
  ok: ["200", "0"]
  throttled: ["1032", "429"]

instruments:
  SWAP: '[^-\s]+-USDT'

rule_defaults: {code: "1032", source: SunX API reference, date: 2026-12-20}

rules:
  trade:
    limit: 72/3s
    match: {ops: [order, cancel, control], except_endpoints: [connect, session]}
    cost: requests
    reported: &headers {remaining: ratelimit-remaining, limit: ratelimit-limit}
    note: A batch is presumed to cost one request. The code is HTX's.
  read:
    limit: 72/3s
    match: {ops: [read], endpoints: [orders-pending, order-details, balance, position-mode, other-private]}
    cost: requests
    reported: *headers
  public:
    <<: &presumed {cost: requests, per: ip, source: "HTX API reference (copy of November 2025), presumed for SunX"}
    limit: 240/3s
    match: {ops: [read], endpoints: [instruments, other-public]}
    reported: *headers
  market-data:
    <<: *presumed
    limit: 800/1s
    match: {ops: [read], endpoints: [ticker, other-market]}
  session:
    <<: *presumed
    limit: 50/1s
    match: {ops: [control], endpoints: [session]}
    per: connection
  session-ip:
    <<: *presumed
    limit: 100/1s
    match: {ops: [control], endpoints: [connect, session]}

calls:
  order: {route: POST /sapi/v1/trade/order, op: order, instrument: contract_code}
  batch-orders: {route: POST /sapi/v1/trade/batch_orders, op: order, instrument: contract_code, orders: .}
  close-position:
    route: [POST /sapi/v1/trade/position, POST /sapi/v1/trade/position_all]
    op: order
    instrument: contract_code
    instrument_optional: true
  cancel-order: {route: POST /sapi/v1/trade/cancel_order, op: cancel, instrument: contract_code}
  cancel-batch-orders: {route: POST /sapi/v1/trade/cancel_batch_orders, op: cancel, instrument: contract_code, orders: order_id}
  cancel-all: {route: POST /sapi/v1/trade/cancel_all_orders, op: cancel, instrument: contract_code, instrument_optional: true}
  other-trade: {route: [POST /sapi/v1/position/lever, POST /sapi/v1/position/mode], op: control}

  orders-pending: {route: GET /sapi/v1/trade/order/opens}
  order-details: {route: GET /sapi/v1/trade/order, instrument: contract_code}
  balance: {route: GET /sapi/v1/account/balance}
  position-mode: {route: GET /sapi/v1/position/mode}
  other-private: {route: GET /sapi/v1/*}

  instruments: {route: GET /sapi/v1/public/contract_info}
  other-public: {route: GET /sapi/v1/public/*}
  ticker: {route: GET /sapi/v1/market/detail/merged, instrument: contract_code}
  other-market: {route: GET /sapi/v1/market/*}

  connect: {op: control}
  session: {ws: [auth, sub, unsub, req], op: control}
