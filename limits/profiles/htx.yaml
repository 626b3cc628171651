# HTX's USDT-margined contracts: the v5 API, and the older one under /linear-swap-api. Each user has 72 requests per 3 s
# for trading and 72 for reading, shared by all keys and contracts. Nothing here has been measured against the exchange.
version: 1
name: htx
venue: htx
max_batch: {order: 25, cancel: 10}   # 25 is ccxt's figure; HTX states none

# HTX has no demo exchange. Clients of the contracts also ask the spot hosts for markets and currencies.
hosts:
  live: [api.hbdm.com, api.hbdm.vn, api.btcgateway.pro, api.huobi.pro, api-aws.huobi.pro, api.htx.com]

reply:
  code: [code, err_code, err-code]
  message: [message, msg, err_msg, err-msg]
  items: data
  ok: ["200", "0"]
  throttled: ["1032", "429"]

instruments:
  SWAP: '[^-\s]+-USDT'
  FUTURES: '(?P<family>[^-\s]+-USDT)-([0-9]{6}|CW|NW|CQ|NQ)'

rule_defaults: {code: "1032", source: HTX API reference (copy of November 2025), date: 2026-12-20}

rules:
  trade:
    limit: 72/3s
    match: {ops: [order, cancel, algo, cancel-algo, control], except_endpoints: [connect, session]}
    cost: requests
    reported: &headers {remaining: [ratelimit-remaining, $.rate_limit.remaining], limit: [ratelimit-limit, $.rate_limit.limit]}
    note: >-
      REST and WebSocket share it. A batch is presumed to cost one request.
      HTX's sample WebSocket reply shows a limit of 24, and does not say why.
  read:
    limit: 72/3s
    match: {ops: [read], endpoints: [orders-pending, order-details, balance, position-mode, other-private]}
    cost: requests
    reported: *headers
  public:
    limit: 240/3s
    match: {ops: [read], endpoints: [instruments, time, other-public]}
    cost: requests
    per: ip
    reported: *headers
  market-data:
    limit: 800/1s
    match: {ops: [read], endpoints: [ticker, other-market]}
    cost: requests
    per: ip
  session:
    limit: 50/1s
    match: {ops: [control], endpoints: [session]}
    cost: requests
    per: connection
    note: Stated for the socket that pushes orders, and presumed for the others.
  session-ip:
    limit: 100/1s
    match: {ops: [control], endpoints: [connect, session]}
    cost: requests
    per: ip
    note: As session. Opening a socket is presumed to count as a request.

calls:
  order:
    route:
      - POST /v5/trade/order
      - POST /linear-swap-api/v1/swap_order
      - POST /linear-swap-api/v1/swap_cross_order
    ws: [place_order, create_order, create_cross_order]
    op: order
    instrument: &contract [contract_code, pair]
  batch-orders:
    route: POST /v5/trade/batch_orders
    ws: place_batch_orders
    op: order
    instrument: *contract
    orders: .
  batchorder:
    route: [POST /linear-swap-api/v1/swap_batchorder, POST /linear-swap-api/v1/swap_cross_batchorder]
    ws: [create_batchorder, create_cross_batchorder]
    op: order
    instrument: *contract
    orders: orders_data
  close-position:
    route:
      - POST /v5/trade/position
      - POST /v5/trade/position_all
      - POST /linear-swap-api/v1/swap_lightning_close_position
      - POST /linear-swap-api/v1/swap_cross_lightning_close_position
    op: order
    instrument: *contract
    instrument_optional: true
  cancel-order:
    route:
      - POST /v5/trade/cancel_order
      - POST /linear-swap-api/v1/swap_cancel
      - POST /linear-swap-api/v1/swap_cross_cancel
    ws: [cancel_order, cancel, cross_cancel]
    op: cancel
    instrument: *contract
  cancel-batch-orders:
    route: POST /v5/trade/cancel_batch_orders
    ws: cancel_batch_orders
    op: cancel
    instrument: *contract
    orders: order_id
  cancel-all:
    route:
      - POST /v5/trade/cancel_all_orders
      - POST /linear-swap-api/v1/swap_cancelall
      - POST /linear-swap-api/v1/swap_cross_cancelall
    ws: [cancel_all_orders, cancelall, cross_cancelall]
    op: cancel
    instrument: *contract
    instrument_optional: true
  algo-order:
    route:
      - POST /v5/algo/order
      - POST /linear-swap-api/v1/swap_trigger_order
      - POST /linear-swap-api/v1/swap_cross_trigger_order
      - POST /linear-swap-api/v1/swap_tpsl_order
      - POST /linear-swap-api/v1/swap_cross_tpsl_order
      - POST /linear-swap-api/v1/swap_track_order
      - POST /linear-swap-api/v1/swap_cross_track_order
    op: algo
    instrument: *contract
  algo-cancel:
    route:
      - POST /v5/algo/cancel_orders
      - POST /linear-swap-api/v1/swap_trigger_cancel*
      - POST /linear-swap-api/v1/swap_cross_trigger_cancel*
      - POST /linear-swap-api/v1/swap_tpsl_cancel*
      - POST /linear-swap-api/v1/swap_cross_tpsl_cancel*
      - POST /linear-swap-api/v1/swap_track_cancel*
      - POST /linear-swap-api/v1/swap_cross_track_cancel*
    op: cancel-algo
    instrument: *contract
    instrument_optional: true
  other-trade:   # settings and transfers
    route:
      - POST /v5/trade/cancel-after
      - POST /v5/position/lever
      - POST /v5/position/mode
      - POST /v5/position/margin
      - POST /v5/account/asset_mode
      - POST /v5/account/fee_deduction_currency
      - POST /linear-swap-api/v1/linear-cancel-after
      - POST /linear-swap-api/v1/swap_switch_*
      - POST /linear-swap-api/v1/swap_cross_switch_*
      - POST /linear-swap-api/v1/swap_sub_auth
      - POST /linear-swap-api/v1/swap_master_sub_transfer
      - POST /linear-swap-api/v1/swap_transfer_inner
      - POST /linear-swap-api/v3/swap_switch_account_type
      - POST /linear-swap-api/v3/linear_swap_fee_switch
      - POST /linear-swap-api/v3/fix_position_margin_change
    op: control

  # The older API's private reads are POSTs.
  orders-pending:
    route:
      - GET /v5/trade/order/opens
      - POST /linear-swap-api/v1/swap_openorders
      - POST /linear-swap-api/v1/swap_cross_openorders
  order-details:
    route:
      - GET /v5/trade/order
      - POST /linear-swap-api/v1/swap_order_info
      - POST /linear-swap-api/v1/swap_cross_order_info
    instrument: *contract
  balance:
    route:
      - GET /v5/account/balance
      - POST /linear-swap-api/v1/swap_account_info
      - POST /linear-swap-api/v1/swap_cross_account_info
  position-mode: {route: GET /v5/position/mode}
  other-private:
    route:
      - GET /v5/*
      - POST /linear-swap-api/*
      - GET /linear-swap-api/v1/swap_api_trading_status
      - GET /linear-swap-api/v1/swap_sub_auth_list
      - GET /linear-swap-api/v1/swap_position_side
      - GET /linear-swap-api/v1/swap_cross_position_side
      - GET /linear-swap-api/v3/unified_account_info
      - GET /linear-swap-api/v3/swap_unified_account_type
      - GET /linear-swap-api/v3/linear_swap_overview_account_info
      - GET /linear-swap-api/v3/fix_position_margin_change_record

  instruments: {route: GET /linear-swap-api/v1/swap_contract_info}
  time: {route: GET /api/v1/timestamp}
  other-public: {route: [GET /linear-swap-api/*, GET /api/v1/*, GET /heartbeat]}
  ticker: {route: GET /linear-swap-ex/market/detail/merged, instrument: contract_code}
  other-market: {route: [GET /linear-swap-ex/market/*, GET /v2/linear-swap-ex/market/*, GET /index/market/*, GET /v5/market/*]}

  # What clients such as ccxt ask at start-up about HTX's other markets.
  other-listings:
    route: [GET /v2/reference/currencies, GET /v1/common/symbols, GET /v1/common/timestamp, GET /swap-api/v1/swap_contract_info]
    limit: 10/1s
    per: ip
    note: Presumed. These calls belong to the spot and coin-margined APIs, whose limits are not modelled.

  connect: {op: control}
  session: {ws: [auth, sub, unsub, req], op: control}
