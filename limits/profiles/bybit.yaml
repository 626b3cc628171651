# Bybit v5, for a unified account at the default rates. For verifying only.
# Nothing here has been measured against the exchange. VIP accounts have higher limits on orders; extend this profile with yours.
# The limits were held against ccxt 4.5.92, which differs on 85 calls, mostly by a flat 10 a second. The reference's table stands.
version: 1
name: bybit
venue: bybit
max_batch: {order: 20, amend: 20, cancel: 20}   # 10 for spot

hosts:
  live: [api.bybit.com, api.bytick.com, api.bybit.nl, api.bybit.eu, api.bybit.tr, api.bybit.kz, api.bybit.ae, api.bybit.id,
    api.bybitgeorgia.ge, api.manepa.jp, stream.bybit.com, stream.bybit.eu, stream.bybit.tr, stream.bybit.kz, stream.bybit.id,
    stream.bybitgeorgia.ge, stream.manepa.jp]
  demo: [api-demo.bybit.com, stream-demo.bybit.com, api-testnet.bybit.com, stream-testnet.bybit.com, api-testnet.manepa.jp]

reply:
  code: [retCode, code]
  message: [retMsg, msg, ret_msg]
  items: retExtInfo.list
  ok: "0"
  throttled: ["10006", "10018", "10403", "10429", "20003", "170005", "170222"]
  statuses: 403

# A name does not tell a spot pair from a perpetual, so both are taken for SWAP.
instruments:
  SWAP: '[A-Z0-9]+'
  FUTURES: '(?P<family>[A-Z0-9]+)-[0-9]{1,2}[A-Z]{3}[0-9]{2}'
  OPTION: '(?P<family>[A-Z0-9]+)-[0-9]{1,2}[A-Z]{3}[0-9]{2}-[0-9.]+-[CP](-[A-Z]+)?'

rule_defaults:
  code: "10006"
  reported:
    remaining: [X-Bapi-Limit-Status, $.header.X-Bapi-Limit-Status]
    limit: [X-Bapi-Limit, $.header.X-Bapi-Limit]
  source: Bybit v5 API reference
  date: 2026-07-24

# The scope is the category. Spot and options have budgets of their own.
rules:
  create:
    <<: &trade {limit: 10/1s, model: sliding, key: scope, scope_limits: {spot: 20, option: 10}}
    match: {endpoints: [create, ws-create]}
    note: Linear and inverse contracts are presumed to share each budget, and so are REST and WebSocket.
  amend: {<<: *trade, scope_limits: {spot: 10, option: 10}, match: {endpoints: [amend, ws-amend]}}
  cancel: {<<: *trade, match: {endpoints: [cancel, ws-cancel]}}
  cancel-all: {<<: *trade, scope_limits: {spot: 20, option: 1}, match: {endpoints: [cancel-all]}, cost: requests}
  create-batch:
    <<: &batch {limit: 10/1s, model: sliding, key: scope, scope_limits: {spot: 20}}
    match: {endpoints: [create-batch, ws-create-batch], except: [OPTION]}
    note: A batch of one is charged here too.
  amend-batch: {<<: *batch, match: {endpoints: [amend-batch, ws-amend-batch], except: [OPTION]}}
  cancel-batch: {<<: *batch, match: {endpoints: [cancel-batch, ws-cancel-batch], except: [OPTION]}}
  create-batch-option:
    <<: &options {limit: 10/1s, model: sliding, key: scope, cost: requests}
    match: {endpoints: [create-batch, ws-create-batch], except: &others [SPOT, SWAP, FUTURES]}
  amend-batch-option: {<<: *options, match: {endpoints: [amend-batch, ws-amend-batch], except: *others}}
  cancel-batch-option: {<<: *options, match: {endpoints: [cancel-batch, ws-cancel-batch], except: *others}}
  pre-check: {<<: *trade, match: {endpoints: [pre-check]}, cost: requests}

  ip:
    <<: &ip {per: ip, cost: requests, reported: {}}
    limit: 600/5s
    match: {except_endpoints: [connect, session, ws-create, ws-amend, ws-cancel, ws-create-batch, ws-amend-batch, ws-cancel-batch]}
    code: "403"
    note: The only limit on market data, and on other calls for which Bybit states none. Going over bars the IP for 10 minutes.
  ws-ip:
    <<: *ip
    limit: 3000/1s
    match: {endpoints: [session, ws-create, ws-amend, ws-cancel, ws-create-batch, ws-amend-batch, ws-cancel-batch]}
    code: "10403"
    note: Stated for the socket that takes orders, and presumed for subscriptions.
  connect: {<<: *ip, limit: 500/5m, match: {endpoints: [connect]}, code: "403"}

# A call with a limit has a rule of its own, which all categories are presumed to share.
calls:
  create: {<<: &order {instrument: symbol, scope: category}, route: POST /v5/order/create, op: order}
  amend: {<<: *order, route: POST /v5/order/amend, op: amend}
  cancel: {<<: *order, route: POST /v5/order/cancel, op: cancel}
  create-batch: {<<: *order, route: POST /v5/order/create-batch, op: order, orders: request}
  amend-batch: {<<: *order, route: POST /v5/order/amend-batch, op: amend, orders: request}
  cancel-batch: {<<: *order, route: POST /v5/order/cancel-batch, op: cancel, orders: request}
  cancel-all: {<<: *order, route: POST /v5/order/cancel-all, op: cancel, instrument_optional: true}
  pre-check: {<<: *order, route: POST /v5/order/pre-check}

  # On a socket these are calls of their own, because the limit on an IP's HTTP requests leaves them out.
  ws-create: {<<: *order, ws: order.create, op: order}
  ws-amend: {<<: *order, ws: order.amend, op: amend}
  ws-cancel: {<<: *order, ws: order.cancel, op: cancel}
  ws-create-batch: {<<: *order, ws: order.create-batch, op: order, orders: request}
  ws-amend-batch: {<<: *order, ws: order.amend-batch, op: amend, orders: request}
  ws-cancel-batch: {<<: *order, ws: order.cancel-batch, op: cancel, orders: request}
  connect: {op: control}
  session: {ws: [auth, subscribe, unsubscribe], op: control}

  # /v5/order
  disconnected-cancel-all: {route: POST /v5/order/disconnected-cancel-all, op: control, limit: 5/1s}
  order-history: {route: GET /v5/order/history, limit: 50/1s}
  realtime: {route: GET /v5/order/realtime, limit: 50/1s}
  spot-borrow-check: {route: GET /v5/order/spot-borrow-check, limit: 50/1s}

  # /v5/execution
  execution-list: {route: GET /v5/execution/list, limit: 50/1s}

  # /v5/position
  add-margin: {route: POST /v5/position/add-margin, op: control, limit: 10/1s}
  closed-pnl: {route: GET /v5/position/closed-pnl, limit: 50/1s}
  confirm-pending-mmr: {route: POST /v5/position/confirm-pending-mmr, op: control, limit: 10/1s}
  get-closed-positions: {route: GET /v5/position/get-closed-positions, limit: 50/1s}
  position-list: {route: GET /v5/position/list, limit: 50/1s}
  move-history: {route: GET /v5/position/move-history, limit: 10/1s}
  move-positions: {route: POST /v5/position/move-positions, op: control, limit: 10/1s}
  set-auto-add-margin: {route: POST /v5/position/set-auto-add-margin, op: control, limit: 10/1s}
  set-leverage: {route: POST /v5/position/set-leverage, op: control, limit: 10/1s}
  switch-mode: {route: POST /v5/position/switch-mode, op: control, limit: 10/1s}
  symbol-info: {route: GET /v5/position/symbol-info}
  trading-stop: {route: POST /v5/position/trading-stop, op: control, limit: 10/1s}

  # /v5/account
  borrow: {route: POST /v5/account/borrow, op: control, limit: 1/1s}
  borrow-history: {route: GET /v5/account/borrow-history, limit: 50/1s}
  collateral-info: {route: GET /v5/account/collateral-info, limit: 50/1s}
  fee-rate: {route: GET /v5/account/fee-rate, limit: 5/1s}
  account-info: {route: GET /v5/account/info, limit: 50/1s}
  account-instruments-info: {route: GET /v5/account/instruments-info, limit: 10/1s}
  mmp-modify: {route: POST /v5/account/mmp-modify, op: control, limit: 5/1s}
  mmp-reset: {route: POST /v5/account/mmp-reset, op: control, limit: 5/1s}
  mmp-state: {route: GET /v5/account/mmp-state}
  no-convert-repay: {route: POST /v5/account/no-convert-repay, op: control, limit: 1/1s}
  option-asset-info: {route: GET /v5/account/option-asset-info}
  pay-info: {route: GET /v5/account/pay-info, limit: 50/1s}
  query-dcp-info: {route: GET /v5/account/query-dcp-info, limit: 5/1s}
  quick-repayment: {route: POST /v5/account/quick-repayment, op: control, limit: 1/1s}
  repay: {route: POST /v5/account/repay, op: control, limit: 1/1s}
  set-collateral-switch: {route: POST /v5/account/set-collateral-switch, op: control}
  set-collateral-switch-batch: {route: POST /v5/account/set-collateral-switch-batch, op: control, limit: 5/1s}
  set-delta-mode: {route: POST /v5/account/set-delta-mode, op: control}
  set-hedging-mode: {route: POST /v5/account/set-hedging-mode, op: control}
  set-limit-px-action: {route: POST /v5/account/set-limit-px-action, op: control, limit: 10/1s}
  set-margin-mode: {route: POST /v5/account/set-margin-mode, op: control, limit: 5/1s}
  smp-group: {route: GET /v5/account/smp-group, limit: 5/1s}
  trade-info-for-analysis: {route: GET /v5/account/trade-info-for-analysis, limit: 50/1s}
  transaction-log: {route: GET /v5/account/transaction-log, limit: 25/1s}
  upgrade-to-uta: {route: POST /v5/account/upgrade-to-uta, op: control, limit: 1/1s}
  user-setting-config: {route: GET /v5/account/user-setting-config, limit: 50/1s}
  wallet-balance: {route: GET /v5/account/wallet-balance, limit: 50/1s}
  withdrawal: {route: GET /v5/account/withdrawal, limit: 50/1s}

  # Demo trading, and the limits of institutions
  demo-apply-money: {route: POST /v5/account/demo-apply-money, op: control, limit: 1/1m}
  create-demo-member: {route: POST /v5/user/create-demo-member, op: control, limit: 5/1s}
  apilimit-query: {route: GET /v5/apilimit/query, limit: 50/1s}
  apilimit-query-all: {route: GET /v5/apilimit/query-all, limit: 50/1s}
  apilimit-query-cap: {route: GET /v5/apilimit/query-cap, limit: 50/1s}
  apilimit-set: {route: POST /v5/apilimit/set, op: control, limit: 50/1s}

  # Retired, and still in clients and their logs. The reference no longer states their limits.
  contract-transaction-log: {route: GET /v5/account/contract-transaction-log}
  set-risk-limit: {route: POST /v5/position/set-risk-limit, op: control}
  set-tpsl-mode: {route: POST /v5/position/set-tpsl-mode, op: control}
  switch-isolated: {route: POST /v5/position/switch-isolated, op: control}

  # /v5/market
  account-ratio: {route: GET /v5/market/account-ratio}
  adlalert: {route: GET /v5/market/adlAlert}
  delivery-price: {route: GET /v5/market/delivery-price}
  fee-group-info: {route: GET /v5/market/fee-group-info}
  full-orderbook: {route: GET /v5/market/full_orderbook}
  funding-history: {route: GET /v5/market/funding/history}
  historical-volatility: {route: GET /v5/market/historical-volatility}
  index-price-components: {route: GET /v5/market/index-price-components}
  index-price-kline: {route: GET /v5/market/index-price-kline}
  market-instruments-info: {route: GET /v5/market/instruments-info}
  insurance: {route: GET /v5/market/insurance}
  kline: {route: GET /v5/market/kline}
  mark-price-kline: {route: GET /v5/market/mark-price-kline}
  new-delivery-price: {route: GET /v5/market/new-delivery-price}
  open-interest: {route: GET /v5/market/open-interest}
  orderbook: {route: GET /v5/market/orderbook}
  premium-index-price-kline: {route: GET /v5/market/premium-index-price-kline}
  price-limit: {route: GET /v5/market/price-limit}
  recent-trade: {route: GET /v5/market/recent-trade}
  risk-limit: {route: GET /v5/market/risk-limit}
  rpi-orderbook: {route: GET /v5/market/rpi_orderbook}
  tickers: {route: GET /v5/market/tickers}
  time: {route: GET /v5/market/time}

  # /v5/announcements
  announcements-index: {route: GET /v5/announcements/index}

  # /v5/asset
  asset-overview: {route: GET /v5/asset/asset-overview, limit: 50/1s}
  coin-greeks: {route: GET /v5/asset/coin-greeks, limit: 50/1s}
  query-info: {route: GET /v5/asset/coin/query-info, limit: 5/1s}
  get-quote: {route: POST /v5/asset/covert/get-quote, op: control, limit: 5/1s}
  small-balance-execute: {route: POST /v5/asset/covert/small-balance-execute, op: control, limit: 5/1s}
  small-balance-history: {route: GET /v5/asset/covert/small-balance-history, limit: 5/1s}
  small-balance-list: {route: GET /v5/asset/covert/small-balance-list, limit: 10/1s}
  asset-delivery-record: {route: GET /v5/asset/delivery-record, limit: 50/1s}
  deposit-to-account: {route: POST /v5/asset/deposit/deposit-to-account, op: control, limit: 300/1s}
  deposit-query-address: {route: GET /v5/asset/deposit/query-address, limit: 300/1m}
  query-internal-record: {route: GET /v5/asset/deposit/query-internal-record, limit: 300/1s}
  deposit-query-record: {route: GET /v5/asset/deposit/query-record, limit: 100/1m}
  query-sub-member-address: {route: GET /v5/asset/deposit/query-sub-member-address, limit: 300/1m}
  query-sub-member-record: {route: GET /v5/asset/deposit/query-sub-member-record, limit: 300/1m}
  convert-execute: {route: POST /v5/asset/exchange/convert-execute, op: control, limit: 20/1s}
  convert-result-query: {route: GET /v5/asset/exchange/convert-result-query, limit: 50/1s}
  order-record: {route: GET /v5/asset/exchange/order-record, limit: 600/1m}
  exchange-query-coin-list: {route: GET /v5/asset/exchange/query-coin-list, limit: 30/1s}
  query-convert-history: {route: GET /v5/asset/exchange/query-convert-history, limit: 50/1s}
  exchange-quote-apply: {route: POST /v5/asset/exchange/quote-apply, op: control, limit: 20/1s}
  asset-fundinghistory: {route: GET /v5/asset/fundinghistory, limit: 30/1s}
  portfolio-margin: {route: GET /v5/asset/portfolio-margin, limit: 50/1s}
  asset-settlement-record: {route: GET /v5/asset/settlement-record, limit: 50/1s}
  total-members-assets: {route: GET /v5/asset/total-members-assets, limit: 50/1s}
  inter-transfer: {route: POST /v5/asset/transfer/inter-transfer, op: control, limit: 60/1m}
  query-account-coin-balance: {route: GET /v5/asset/transfer/query-account-coin-balance, limit: 450/1s}
  query-account-coins-balance: {route: GET /v5/asset/transfer/query-account-coins-balance, limit: 5/1s}
  query-asset-info: {route: GET /v5/asset/transfer/query-asset-info, limit: 60/1m}
  query-inter-transfer-list: {route: GET /v5/asset/transfer/query-inter-transfer-list, limit: 60/1m}
  query-sub-member-list: {route: GET /v5/asset/transfer/query-sub-member-list, limit: 60/1m}
  query-transfer-coin-list: {route: GET /v5/asset/transfer/query-transfer-coin-list, limit: 60/1m}
  query-universal-transfer-list: {route: GET /v5/asset/transfer/query-universal-transfer-list, limit: 5/1s}
  save-transfer-sub-member: {route: POST /v5/asset/transfer/save-transfer-sub-member, op: control, limit: 20/1s}
  universal-transfer: {route: POST /v5/asset/transfer/universal-transfer, op: control, limit: 5/1s}
  deposit-submit: {route: POST /v5/asset/travel-rule/deposit/submit, op: control}
  withdraw-cancel: {route: POST /v5/asset/withdraw/cancel, op: control, limit: 60/1m}
  withdraw-create: {route: POST /v5/asset/withdraw/create, op: control, limit: 5/1s}
  withdraw-query-address: {route: GET /v5/asset/withdraw/query-address, limit: 300/1s}
  withdraw-query-record: {route: GET /v5/asset/withdraw/query-record, limit: 300/1m}
  vasp-list: {route: GET /v5/asset/withdraw/vasp/list, limit: 1/1s}
  withdrawable-amount: {route: GET /v5/asset/withdraw/withdrawable-amount, limit: 300/1s}

  # /v5/dca
  close-bot: {route: POST /v5/dca/close-bot, op: control, limit: 3/1s}
  create-bot: {route: POST /v5/dca/create-bot, op: control, limit: 3/1s}

  # /v5/fcombobot
  fcombobot-close: {route: POST /v5/fcombobot/close, op: control, limit: 10/1s}
  fcombobot-create: {route: POST /v5/fcombobot/create, op: control, limit: 10/1s}
  fcombobot-detail: {route: POST /v5/fcombobot/detail, op: control, limit: 10/1s}
  fcombobot-getlimit: {route: POST /v5/fcombobot/getlimit, op: control, limit: 10/1s}

  # /v5/fgridbot
  fgridbot-close: {route: POST /v5/fgridbot/close, op: control, limit: 10/1s}
  fgridbot-create: {route: POST /v5/fgridbot/create, op: control, limit: 10/1s}
  fgridbot-detail: {route: POST /v5/fgridbot/detail, op: control, limit: 10/1s}
  fgridbot-validate: {route: POST /v5/fgridbot/validate, op: control, limit: 10/1s}

  # /v5/fiat
  balance-query: {route: GET /v5/fiat/balance-query, limit: 1000/1s}
  fiat-query-coin-list: {route: GET /v5/fiat/query-coin-list, limit: 1000/1s}
  query-trade-history: {route: GET /v5/fiat/query-trade-history, limit: 1000/1s}
  fiat-quote-apply: {route: POST /v5/fiat/quote-apply, op: control, limit: 1000/1s}
  reference-price: {route: GET /v5/fiat/reference-price, limit: 1000/1s}
  trade-execute: {route: POST /v5/fiat/trade-execute, op: control, limit: 100/1s}
  trade-query: {route: GET /v5/fiat/trade-query, limit: 1000/1s}

  # /v5/fmartingalebot
  fmartingalebot-close: {route: POST /v5/fmartingalebot/close, op: control, limit: 10/1s}
  fmartingalebot-create: {route: POST /v5/fmartingalebot/create, op: control, limit: 100/1s}
  fmartingalebot-detail: {route: POST /v5/fmartingalebot/detail, op: control, limit: 10/1s}
  fmartingalebot-getlimit: {route: POST /v5/fmartingalebot/getlimit, op: control, limit: 10/1s}

  # /v5/grid
  close-grid: {route: POST /v5/grid/close-grid, op: control, limit: 3/1s}
  create-grid: {route: POST /v5/grid/create-grid, op: control, limit: 3/1s}
  query-grid-detail: {route: POST /v5/grid/query-grid-detail, op: control, limit: 10/1s}
  validate-input: {route: POST /v5/grid/validate-input, op: control, limit: 100/1s}

  # /v5/ins-loan
  association-uid: {route: POST /v5/ins-loan/association-uid, op: control, limit: 1/1s}
  ensure-tokens-convert: {route: GET /v5/ins-loan/ensure-tokens-convert, limit: 100/1s}
  loan-order: {route: GET /v5/ins-loan/loan-order, limit: 20/1s}
  ltv-convert: {route: GET /v5/ins-loan/ltv-convert, limit: 20/1s}
  product-infos: {route: GET /v5/ins-loan/product-infos, limit: 100/1s}
  repaid-history: {route: GET /v5/ins-loan/repaid-history, limit: 20/1s}
  repay-loan: {route: POST /v5/ins-loan/repay-loan, op: control, limit: 1/1s}

  # /v5/pre-upgrade
  pre-upgrade-account-transaction-log: {route: GET /v5/pre-upgrade/account/transaction-log}
  pre-upgrade-asset-delivery-record: {route: GET /v5/pre-upgrade/asset/delivery-record}
  pre-upgrade-asset-settlement-record: {route: GET /v5/pre-upgrade/asset/settlement-record}
  pre-upgrade-execution-list: {route: GET /v5/pre-upgrade/execution/list}
  pre-upgrade-order-history: {route: GET /v5/pre-upgrade/order/history}
  pre-upgrade-position-closed-pnl: {route: GET /v5/pre-upgrade/position/closed-pnl}

  # /v5/rfq
  accept-other-quote: {route: POST /v5/rfq/accept-other-quote, op: control, limit: 50/1s}
  cancel-all-quotes: {route: POST /v5/rfq/cancel-all-quotes, op: control, limit: 50/1s}
  cancel-all-rfq: {route: POST /v5/rfq/cancel-all-rfq, op: control, limit: 50/1s}
  cancel-quote: {route: POST /v5/rfq/cancel-quote, op: control, limit: 50/1s}
  cancel-rfq: {route: POST /v5/rfq/cancel-rfq, op: control, limit: 50/1s}
  rfq-config: {route: GET /v5/rfq/config, limit: 50/1s}
  create-quote: {route: POST /v5/rfq/create-quote, op: control, limit: 50/1s}
  create-rfq: {route: POST /v5/rfq/create-rfq, op: control, limit: 50/1s}
  execute-quote: {route: POST /v5/rfq/execute-quote, op: control, limit: 50/1s}
  public-trades: {route: GET /v5/rfq/public-trades, limit: 50/1s}
  quote-list: {route: GET /v5/rfq/quote-list, limit: 50/1s}
  quote-realtime: {route: GET /v5/rfq/quote-realtime, limit: 50/1s}
  rfq-list: {route: GET /v5/rfq/rfq-list, limit: 50/1s}
  rfq-realtime: {route: GET /v5/rfq/rfq-realtime, limit: 50/1s}
  trade-list: {route: GET /v5/rfq/trade-list, limit: 50/1s}

  # /v5/spot-margin-trade
  spot-margin-trade-coinstate: {route: GET /v5/spot-margin-trade/coinstate, limit: 50/1s}
  spot-margin-trade-collateral: {route: GET /v5/spot-margin-trade/collateral}
  currency-data: {route: GET /v5/spot-margin-trade/currency-data}
  spot-margin-trade-data: {route: GET /v5/spot-margin-trade/data}
  fixed-available-inventory: {route: GET /v5/spot-margin-trade/fixed-available-inventory}
  spot-margin-trade-fixedborrow: {route: POST /v5/spot-margin-trade/fixedborrow, op: control, limit: 1/1s}
  fixedborrow-contract-info: {route: GET /v5/spot-margin-trade/fixedborrow-contract-info, limit: 5/1s}
  fixedborrow-order-info: {route: GET /v5/spot-margin-trade/fixedborrow-order-info, limit: 5/1s}
  fixedborrow-order-quote: {route: GET /v5/spot-margin-trade/fixedborrow-order-quote, limit: 5/1s}
  fixedborrow-renew: {route: POST /v5/spot-margin-trade/fixedborrow-renew, op: control, limit: 1/1s}
  flexible-available-inventory: {route: GET /v5/spot-margin-trade/flexible-available-inventory}
  get-auto-repay-mode: {route: GET /v5/spot-margin-trade/get-auto-repay-mode, limit: 50/1s}
  interest-rate-history: {route: GET /v5/spot-margin-trade/interest-rate-history}
  spot-margin-trade-liability: {route: GET /v5/spot-margin-trade/liability, limit: 5/1s}
  max-borrowable: {route: GET /v5/spot-margin-trade/max-borrowable, limit: 50/1s}
  position-tiers: {route: GET /v5/spot-margin-trade/position-tiers}
  repayment-available-amount: {route: GET /v5/spot-margin-trade/repayment-available-amount, limit: 50/1s}
  set-auto-repay-mode: {route: POST /v5/spot-margin-trade/set-auto-repay-mode, op: control, limit: 5/1s}
  spot-margin-trade-set-leverage: {route: POST /v5/spot-margin-trade/set-leverage, op: control, limit: 5/1s}
  spot-margin-trade-state: {route: GET /v5/spot-margin-trade/state, limit: 50/1s}
  spot-margin-trade-switch-mode: {route: POST /v5/spot-margin-trade/switch-mode, op: control, limit: 5/1s}

  # /v5/spread
  spread-execution-list: {route: GET /v5/spread/execution/list, limit: 50/1s}
  spread-instrument: {route: GET /v5/spread/instrument}
  max-qty: {route: GET /v5/spread/max-qty, limit: 50/1s}
  spread-order-amend: {route: POST /v5/spread/order/amend, op: control, limit: 20/1s}
  spread-order-cancel: {route: POST /v5/spread/order/cancel, op: control, limit: 20/1s}
  spread-order-cancel-all: {route: POST /v5/spread/order/cancel-all, op: control, limit: 5/1s}
  spread-order-create: {route: POST /v5/spread/order/create, op: control, limit: 20/1s}
  spread-order-history: {route: GET /v5/spread/order/history, limit: 50/1s}
  spread-order-realtime: {route: GET /v5/spread/order/realtime, limit: 50/1s}
  spread-orderbook: {route: GET /v5/spread/orderbook}
  spread-recent-trade: {route: GET /v5/spread/recent-trade}
  spread-tickers: {route: GET /v5/spread/tickers}

  # /v5/strategy
  strategy-create: {route: POST /v5/strategy/create, op: control, limit: 100/1s}
  strategy-list: {route: GET /v5/strategy/list, limit: 200/1s}
  order-list: {route: GET /v5/strategy/order-list, limit: 200/1s}
  strategy-stop: {route: POST /v5/strategy/stop, op: control, limit: 100/1s}

  # /v5/system
  system-status: {route: GET /v5/system/status}

  # /v5/user
  aff-customer-info: {route: GET /v5/user/aff-customer-info, limit: 10/1s}
  user-agreement: {route: POST /v5/user/agreement, op: control, limit: 20/1s}
  create-sub-api: {route: POST /v5/user/create-sub-api, op: control, limit: 1/1s}
  create-sub-member: {route: POST /v5/user/create-sub-member, op: control, limit: 1/1s}
  del-submember: {route: POST /v5/user/del-submember, op: control, limit: 5/1s}
  delete-api: {route: POST /v5/user/delete-api, op: control, limit: 5/1s}
  delete-sub-api: {route: POST /v5/user/delete-sub-api, op: control, limit: 5/1s}
  escrow-sub-members: {route: GET /v5/user/escrow_sub_members, limit: 5/1s}
  frozen-sub-member: {route: POST /v5/user/frozen-sub-member, op: control, limit: 5/1s}
  get-member-type: {route: GET /v5/user/get-member-type, limit: 10/1s}
  invitation-referrals: {route: GET /v5/user/invitation/referrals, limit: 10/1s}
  query-api: {route: GET /v5/user/query-api, limit: 10/1s}
  query-sub-members: {route: GET /v5/user/query-sub-members, limit: 10/1s}
  sub-apikeys: {route: GET /v5/user/sub-apikeys, limit: 10/1s}
  user-submembers: {route: GET /v5/user/submembers, limit: 5/1s}
  update-api: {route: POST /v5/user/update-api, op: control, limit: 5/1s}
  update-sub-api: {route: POST /v5/user/update-sub-api, op: control, limit: 5/1s}
