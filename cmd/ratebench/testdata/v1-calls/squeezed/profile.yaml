version: 1
name: okx
venue: okx
fill_ratio: 0
max_batch: {amend: 20, cancel: 20, cancel-algo: 10, order: 20}
hosts:
  live: [www.okx.com, openapi.okx.com, aws.okx.com, eea.okx.com, us.okx.com, my.okx.com, app.okx.com, tr.okx.com, okx.com, 'ws.okx.com:8443', 'wsaws.okx.com:8443', 'wseea.okx.com:8443', 'wsus.okx.com:8443']
  demo: [www.okx.com, openapi.okx.com, aws.okx.com, eea.okx.com, us.okx.com, my.okx.com, app.okx.com, tr.okx.com, okx.com, 'wspap.okx.com:8443', 'wseeapap.okx.com:8443', 'wsuspap.okx.com:8443']
  demo_header: 'x-simulated-trading: 1'
reply:
  code: [sCode, code]
  message: [sMsg, msg]
  items: [data]
  ok: ["0"]
  throttled: ["50011", "50040", "50061", "60014"]
instruments:
  SPOT: '[A-Z0-9]+-[A-Z0-9]+'
  SWAP: (?P<family>[A-Z0-9]+-[A-Z0-9_]+)-SWAP
  FUTURES: (?P<family>[A-Z0-9]+-[A-Z0-9_]+)-[0-9]{6,}
  OPTION: (?P<family>[A-Z0-9]+-[A-Z0-9_]+)-[0-9]{6,}-[0-9.]+-[CP]
rule_defaults:
  code: "50011"
  source: OKX API v5 reference
  date: "2026-06-27"
rules:
  order:
    limit: 60/2s
    lead_limit: 4
    match: {ops: [order], size: single}
    per: account
    key: family
    cost: orders
    date: "2026-11-03"
    note: A batch of one order is charged here.
  order-batch:
    limit: 300/2s
    lead_limit: 4
    match: {ops: [order], size: batch}
    per: account
    key: family
    cost: orders
    date: "2026-11-03"
  amend:
    limit: 60/2s
    lead_limit: 4
    match: {ops: [amend], size: single}
    per: account
    key: family
    cost: orders
  amend-batch:
    limit: 300/2s
    lead_limit: 4
    match: {ops: [amend], size: batch}
    per: account
    key: family
    cost: orders
  cancel:
    limit: 60/2s
    match: {ops: [cancel], size: single}
    per: account
    key: family
    cost: orders
  cancel-batch:
    limit: 300/2s
    match: {ops: [cancel], size: batch}
    per: account
    key: family
    cost: orders
  algo:
    limit: 20/2s
    lead_limit: 1
    match: {ops: [algo]}
    per: account
    key: family
    cost: orders
    date: "2026-11-03"
  cancel-algo:
    limit: 20/2s
    match: {ops: [cancel-algo]}
    per: account
    key: family
    cost: orders
    date: "2026-11-03"
  elp-taker:
    limit: 50/2s
    match: {ops: [order], elp_taker: true}
    per: account
    key: instrument
    cost: orders
    note: On top of order or order-batch. OKX's newest pages rename ELP to RPI and no longer state this limit; whether it is still enforced is unknown, so it stays on.
  sub-account:
    limit: 1000/2s
    tiers: {1: 1250, 2: 1500, 3: 1750, 5: 2000, 10: 2500, 20: 3000, 50: 10000}
    match: {ops: [order, amend], except: [SPOT, MARGIN, MMP]}
    per: account
    key: none
    cost: orders
    code: "50061"
    date: "2026-11-03"
    note: On top of the instrument limits. OKX states the exemptions only beside the fill-ratio tiers; they are assumed to hold for every account.
  order-details:
    limit: 60/2s
    match: {ops: [read], endpoints: [order-details]}
    per: account
    key: family
    cost: requests
  orders-pending:
    limit: 60/2s
    match: {ops: [read], endpoints: [orders-pending]}
    per: account
    key: none
    cost: requests
  algo-pending:
    limit: 20/2s
    match: {ops: [read], endpoints: [algo-pending]}
    per: account
    key: none
    cost: requests
  account-rate-limit:
    limit: 1/1s
    match: {ops: [read], endpoints: [account-rate-limit]}
    per: account
    key: none
    cost: requests
    date: "2026-11-03"
  account-config:
    limit: 5/2s
    match: {ops: [read], endpoints: [account-config]}
    per: account
    key: none
    cost: requests
  balance:
    limit: 10/2s
    match: {ops: [read], endpoints: [balance]}
    per: account
    key: none
    cost: requests
  account-instruments:
    limit: 20/2s
    match: {ops: [read], endpoints: [account-instruments]}
    per: account
    key: scope
    cost: requests
  currencies:
    limit: 6/1s
    match: {ops: [read], endpoints: [currencies]}
    per: account
    key: none
    cost: requests
  instruments:
    limit: 20/2s
    match: {ops: [read], endpoints: [instruments]}
    per: ip
    key: scope
    cost: requests
  time:
    limit: 10/2s
    match: {ops: [read], endpoints: [time]}
    per: ip
    key: none
    cost: requests
  price-limit:
    limit: 20/2s
    match: {ops: [read], endpoints: [price-limit]}
    per: ip
    key: none
    cost: requests
  mark-price:
    limit: 10/2s
    match: {ops: [read], endpoints: [mark-price]}
    per: ip
    key: instrument
    cost: requests
  ticker:
    limit: 20/2s
    match: {ops: [read], endpoints: [ticker]}
    per: ip
    key: none
    cost: requests
  cancel-all-after:
    limit: 1/1s
    match: {ops: [control], endpoints: [cancel-all-after]}
    per: account
    key: scope
    cost: requests
  connect:
    limit: 3/1s
    match: {ops: [control], endpoints: [connect]}
    per: ip
    key: none
    cost: requests
    date: "2026-11-03"
    note: The form of a refusal is not documented.
  session:
    limit: 480/1h0m0s
    match: {ops: [control], endpoints: [session]}
    per: connection
    key: none
    cost: requests
    code: "60014"
    date: "2026-11-03"
  create-rfq-12h:
    limit: 80/12h0m0s
    match: {ops: [control], endpoints: [create-rfq]}
    per: account
    key: none
    cost: requests
  move-positions-master:
    limit: 1/1s
    match: {ops: [control], endpoints: [move-positions]}
    per: ip
    key: none
    cost: requests
  move-positions-history-master:
    limit: 2/2s
    match: {ops: [read], endpoints: [move-positions-history]}
    per: ip
    key: none
    cost: requests
  spot-manual-borrow-repay-master:
    limit: 1/3s
    match: {ops: [control], endpoints: [spot-manual-borrow-repay]}
    per: ip
    key: none
    cost: requests
calls:
  order: {route: POST /api/v5/trade/order, ws: order, op: order, instrument: instId}
  batch-orders: {route: POST /api/v5/trade/batch-orders, ws: batch-orders, op: order, instrument: instId, orders: .}
  amend-order: {route: POST /api/v5/trade/amend-order, ws: amend-order, op: amend, instrument: instId}
  amend-batch-orders: {route: POST /api/v5/trade/amend-batch-orders, ws: batch-amend-orders, op: amend, instrument: instId, orders: .}
  cancel-order: {route: POST /api/v5/trade/cancel-order, ws: cancel-order, op: cancel, instrument: instId}
  cancel-batch-orders: {route: POST /api/v5/trade/cancel-batch-orders, ws: batch-cancel-orders, op: cancel, instrument: instId, orders: .}
  order-algo: {route: POST /api/v5/trade/order-algo, op: algo, instrument: instId}
  cancel-algos: {route: POST /api/v5/trade/cancel-algos, op: cancel-algo, instrument: instId, orders: .}
  connect: {route: [], op: control}
  session: {ws: [login, subscribe, unsubscribe], op: control}
  sprd-mass-cancel-ws: {ws: sprd-mass-cancel, op: control, limit: 5/2s}
  account-rate-limit: {route: GET /api/v5/trade/account-rate-limit}
  amend-algos: {route: POST /api/v5/trade/amend-algos, op: control, instrument: instId, limit: 20/2s, key: instrument}
  cancel-all-after: {route: POST /api/v5/trade/cancel-all-after, op: control, scope: tag}
  close-position: {route: POST /api/v5/trade/close-position, op: control, instrument: instId, limit: 20/2s, key: family}
  easy-convert: {route: POST /api/v5/trade/easy-convert, op: control, limit: 1/2s}
  easy-convert-currency-list: {route: GET /api/v5/trade/easy-convert-currency-list, limit: 1/2s}
  easy-convert-history: {route: GET /api/v5/trade/easy-convert-history, limit: 1/2s}
  fills: {route: GET /api/v5/trade/fills, instrument: instId, instrument_optional: true, limit: 60/2s}
  fills-history: {route: GET /api/v5/trade/fills-history, instrument: instId, instrument_optional: true, limit: 10/2s}
  mass-cancel: {route: POST /api/v5/trade/mass-cancel, ws: mass-cancel, op: control, limit: 5/2s}
  one-click-repay: {route: POST /api/v5/trade/one-click-repay, op: control, limit: 1/2s}
  one-click-repay-currency-list: {route: GET /api/v5/trade/one-click-repay-currency-list, limit: 1/2s}
  one-click-repay-currency-list-v2: {route: GET /api/v5/trade/one-click-repay-currency-list-v2, limit: 1/2s}
  one-click-repay-history: {route: GET /api/v5/trade/one-click-repay-history, limit: 1/2s}
  one-click-repay-history-v2: {route: GET /api/v5/trade/one-click-repay-history-v2, limit: 1/2s}
  one-click-repay-v2: {route: POST /api/v5/trade/one-click-repay-v2, op: control, limit: 1/2s}
  order-details: {route: GET /api/v5/trade/order, instrument: instId}
  algo-details: {route: GET /api/v5/trade/order-algo, limit: 20/2s}
  order-precheck: {route: POST /api/v5/trade/order-precheck, op: control, instrument: instId, limit: 5/2s}
  orders-algo-history: {route: GET /api/v5/trade/orders-algo-history, instrument: instId, instrument_optional: true, limit: 20/2s}
  algo-pending: {route: GET /api/v5/trade/orders-algo-pending, instrument: instId, instrument_optional: true}
  orders-history: {route: GET /api/v5/trade/orders-history, instrument: instId, instrument_optional: true, limit: 40/2s}
  orders-history-archive: {route: GET /api/v5/trade/orders-history-archive, instrument: instId, instrument_optional: true, limit: 20/2s}
  orders-pending: {route: GET /api/v5/trade/orders-pending, instrument: instId, instrument_optional: true}
  account-level-switch-preset: {route: POST /api/v5/account/account-level-switch-preset, op: control, limit: 5/2s}
  account-position-risk: {route: GET /api/v5/account/account-position-risk, limit: 10/2s}
  activate-option: {route: POST /api/v5/account/activate-option, op: control, limit: 5/2s}
  adjust-leverage-info: {route: GET /api/v5/account/adjust-leverage-info, instrument: instId, instrument_optional: true, limit: 5/2s}
  balance: {route: GET /api/v5/account/balance}
  bills: {route: GET /api/v5/account/bills, instrument: instId, instrument_optional: true, limit: 5/1s}
  bills-archive: {route: GET /api/v5/account/bills-archive, instrument: instId, instrument_optional: true, limit: 5/2s}
  bills-history-archive: {route: GET /api/v5/account/bills-history-archive, limit: 10/2s}
  post-bills-history-archive: {route: POST /api/v5/account/bills-history-archive, op: control, limit: 1/10s}
  collateral-assets: {route: GET /api/v5/account/collateral-assets, limit: 5/2s}
  account-config: {route: GET /api/v5/account/config}
  greeks: {route: GET /api/v5/account/greeks, limit: 10/2s}
  account-instruments: {route: GET /api/v5/account/instruments, instrument: instId, instrument_optional: true, scope: instType}
  interest-accrued: {route: GET /api/v5/account/interest-accrued, instrument: instId, instrument_optional: true, limit: 5/2s}
  interest-limits: {route: GET /api/v5/account/interest-limits, limit: 5/2s}
  interest-rate: {route: GET /api/v5/account/interest-rate, limit: 5/2s}
  leverage-info: {route: GET /api/v5/account/leverage-info, instrument: instId, instrument_optional: true, limit: 20/2s}
  max-avail-size: {route: GET /api/v5/account/max-avail-size, instrument: instId, limit: 20/2s}
  max-loan: {route: GET /api/v5/account/max-loan, instrument: instId, instrument_optional: true, limit: 20/2s}
  max-size: {route: GET /api/v5/account/max-size, instrument: instId, limit: 20/2s}
  max-withdrawal: {route: GET /api/v5/account/max-withdrawal, limit: 20/2s}
  mmp-config: {route: GET /api/v5/account/mmp-config, limit: 5/2s}
  set-mmp-config: {route: POST /api/v5/account/mmp-config, op: control, limit: 2/10s}
  mmp-reset: {route: POST /api/v5/account/mmp-reset, op: control, limit: 5/2s}
  move-positions: {route: POST /api/v5/account/move-positions, op: control, limit: 1/1s}
  move-positions-history: {route: GET /api/v5/account/move-positions-history, limit: 2/2s}
  position-builder: {route: POST /api/v5/account/position-builder, op: control, limit: 2/2s}
  position-builder-graph: {route: POST /api/v5/account/position-builder-graph, op: control, limit: 1/5s}
  account-position-tiers: {route: GET /api/v5/account/position-tiers, limit: 10/2s}
  margin-balance: {route: POST /api/v5/account/position/margin-balance, op: control, instrument: instId, limit: 20/2s}
  positions: {route: GET /api/v5/account/positions, instrument: instId, instrument_optional: true, limit: 10/2s}
  positions-history: {route: GET /api/v5/account/positions-history, instrument: instId, instrument_optional: true, limit: 10/2s}
  precheck-set-delta-neutral: {route: GET /api/v5/account/precheck-set-delta-neutral, limit: 1/2s}
  risk-state: {route: GET /api/v5/account/risk-state, limit: 10/2s}
  set-account-level: {route: POST /api/v5/account/set-account-level, op: control, limit: 5/2s}
  set-account-switch-precheck: {route: GET /api/v5/account/set-account-switch-precheck, limit: 5/2s}
  set-auto-earn: {route: POST /api/v5/account/set-auto-earn, op: control, limit: 2/2s}
  set-auto-loan: {route: POST /api/v5/account/set-auto-loan, op: control, limit: 5/2s}
  set-auto-repay: {route: POST /api/v5/account/set-auto-repay, op: control, limit: 5/2s}
  set-collateral-assets: {route: POST /api/v5/account/set-collateral-assets, op: control, limit: 5/2s}
  set-fee-type: {route: POST /api/v5/account/set-fee-type, op: control, limit: 5/2s}
  set-greeks: {route: POST /api/v5/account/set-greeks, op: control, limit: 5/2s}
  set-isolated-mode: {route: POST /api/v5/account/set-isolated-mode, op: control, limit: 5/2s}
  set-leverage: {route: POST /api/v5/account/set-leverage, op: control, instrument: instId, instrument_optional: true, limit: 20/2s}
  set-position-mode: {route: POST /api/v5/account/set-position-mode, op: control, limit: 5/2s}
  set-riskoffset-amt: {route: POST /api/v5/account/set-riskOffset-amt, op: control, limit: 10/2s}
  set-settle-currency: {route: POST /api/v5/account/set-settle-currency, op: control, limit: 20/2s}
  set-trading-config: {route: POST /api/v5/account/set-trading-config, op: control, limit: 1/2s}
  spot-borrow-repay-history: {route: GET /api/v5/account/spot-borrow-repay-history, limit: 5/2s}
  spot-manual-borrow-repay: {route: POST /api/v5/account/spot-manual-borrow-repay, op: control, limit: 1/3s}
  account-subaccount-balances: {route: GET /api/v5/account/subaccount/balances, limit: 6/2s}
  subaccount-max-withdrawal: {route: GET /api/v5/account/subaccount/max-withdrawal, limit: 20/2s}
  subtypes: {route: GET /api/v5/account/subtypes, limit: 20/2s}
  trade-fee: {route: GET /api/v5/account/trade-fee, instrument: instId, instrument_optional: true, limit: 5/2s}
  block-ticker: {route: GET /api/v5/market/block-ticker, instrument: instId, limit: 20/2s, per: ip}
  block-tickers: {route: GET /api/v5/market/block-tickers, limit: 20/2s, per: ip}
  books: {route: GET /api/v5/market/books, instrument: instId, limit: 40/2s, per: ip}
  books-full: {route: GET /api/v5/market/books-full, instrument: instId, limit: 10/2s, per: ip}
  books-sbe: {route: GET /api/v5/market/books-sbe, scope: instIdCode, limit: 10/10s, per: ip, key: scope}
  call-auction-details: {route: GET /api/v5/market/call-auction-details, instrument: instId, limit: 20/2s, per: ip}
  candles: {route: GET /api/v5/market/candles, instrument: instId, limit: 40/2s, per: ip}
  exchange-rate: {route: GET /api/v5/market/exchange-rate, limit: 1/2s, per: ip}
  history-candles: {route: GET /api/v5/market/history-candles, instrument: instId, limit: 20/2s, per: ip}
  history-index-candles: {route: GET /api/v5/market/history-index-candles, instrument: instId, limit: 10/2s, per: ip}
  history-mark-price-candles: {route: GET /api/v5/market/history-mark-price-candles, instrument: instId, limit: 20/2s, per: ip}
  history-trades: {route: GET /api/v5/market/history-trades, instrument: instId, limit: 20/2s, per: ip}
  index-candles: {route: GET /api/v5/market/index-candles, instrument: instId, limit: 20/2s, per: ip}
  index-components: {route: GET /api/v5/market/index-components, limit: 20/2s, per: ip}
  index-tickers: {route: GET /api/v5/market/index-tickers, instrument: instId, instrument_optional: true, limit: 20/2s, per: ip}
  mark-price-candles: {route: GET /api/v5/market/mark-price-candles, instrument: instId, limit: 20/2s, per: ip}
  instrument-family-trades: {route: GET /api/v5/market/option/instrument-family-trades, limit: 20/2s, per: ip}
  platform-24-volume: {route: GET /api/v5/market/platform-24-volume, limit: 2/2s, per: ip}
  sprd-candles: {route: GET /api/v5/market/sprd-candles, limit: 40/2s, per: ip}
  sprd-history-candles: {route: GET /api/v5/market/sprd-history-candles, limit: 20/2s, per: ip}
  sprd-ticker: {route: GET /api/v5/market/sprd-ticker, limit: 20/2s, per: ip}
  ticker: {route: GET /api/v5/market/ticker, instrument: instId}
  tickers: {route: GET /api/v5/market/tickers, limit: 20/2s, per: ip}
  trades: {route: GET /api/v5/market/trades, instrument: instId, limit: 100/2s, per: ip}
  block-trades: {route: GET /api/v5/public/block-trades, instrument: instId, limit: 20/2s, per: ip}
  convert-contract-coin: {route: GET /api/v5/public/convert-contract-coin, instrument: instId, limit: 10/2s, per: ip}
  delivery-exercise-history: {route: GET /api/v5/public/delivery-exercise-history, scope: [instType+instFamily, instType+uly, instFamily, uly], limit: 40/2s, per: ip, key: scope}
  discount-rate-interest-free-quota: {route: GET /api/v5/public/discount-rate-interest-free-quota, limit: 2/2s, per: ip}
  economic-calendar: {route: GET /api/v5/public/economic-calendar, limit: 1/5s, per: ip}
  estimated-price: {route: GET /api/v5/public/estimated-price, instrument: instId, limit: 10/2s, per: ip, key: instrument}
  estimated-settlement-info: {route: GET /api/v5/public/estimated-settlement-info, instrument: instId, limit: 10/2s, per: ip, key: instrument}
  event-contract-events: {route: GET /api/v5/public/event-contract/events, limit: 10/2s, per: ip}
  event-contract-markets: {route: GET /api/v5/public/event-contract/markets, instrument: instId, instrument_optional: true, limit: 10/2s, per: ip}
  event-contract-series: {route: GET /api/v5/public/event-contract/series, limit: 10/2s, per: ip}
  funding-rate: {route: GET /api/v5/public/funding-rate, instrument: instId, limit: 10/2s, per: ip, key: instrument}
  funding-rate-history: {route: GET /api/v5/public/funding-rate-history, instrument: instId, limit: 10/2s, per: ip, key: instrument}
  instrument-tick-bands: {route: GET /api/v5/public/instrument-tick-bands, limit: 5/2s, per: ip}
  instruments: {route: GET /api/v5/public/instruments, instrument: instId, instrument_optional: true, scope: instType}
  insurance-fund: {route: GET /api/v5/public/insurance-fund, limit: 10/2s, per: ip}
  interest-rate-loan-quota: {route: GET /api/v5/public/interest-rate-loan-quota, limit: 2/2s, per: ip}
  mark-price: {route: GET /api/v5/public/mark-price, instrument: instId, instrument_optional: true}
  market-data-history: {route: GET /api/v5/public/market-data-history, limit: 5/2s, per: ip}
  open-interest: {route: GET /api/v5/public/open-interest, instrument: instId, instrument_optional: true, limit: 20/2s, per: ip, key: instrument}
  opt-summary: {route: GET /api/v5/public/opt-summary, scope: [instFamily, uly], limit: 20/2s, per: ip, key: scope}
  option-trades: {route: GET /api/v5/public/option-trades, instrument: instId, instrument_optional: true, limit: 20/2s, per: ip}
  public-position-tiers: {route: GET /api/v5/public/position-tiers, instrument: instId, instrument_optional: true, limit: 10/2s, per: ip}
  premium-history: {route: GET /api/v5/public/premium-history, instrument: instId, limit: 20/2s, per: ip}
  price-limit: {route: GET /api/v5/public/price-limit, instrument: instId}
  settlement-history: {route: GET /api/v5/public/settlement-history, scope: [instFamily, uly], limit: 40/2s, per: ip, key: scope}
  time: {route: GET /api/v5/public/time}
  underlying: {route: GET /api/v5/public/underlying, limit: 20/2s, per: ip}
  co-inviter-list: {route: GET /api/v5/affiliate/co-inviter/list, limit: 3/1s}
  invitee-detail: {route: GET /api/v5/affiliate/invitee/detail, limit: 3/1s}
  invitee-list: {route: GET /api/v5/affiliate/invitee/list, limit: 3/1s}
  link-list: {route: GET /api/v5/affiliate/link/list, limit: 3/1s}
  performance-summary: {route: GET /api/v5/affiliate/performance/summary, limit: 3/1s}
  sub-affiliate-list: {route: GET /api/v5/affiliate/sub-affiliate/list, limit: 3/1s}
  asset-valuation: {route: GET /api/v5/asset/asset-valuation, limit: 1/1s}
  asset-balances: {route: GET /api/v5/asset/balances, limit: 6/1s}
  asset-bills: {route: GET /api/v5/asset/bills, limit: 6/1s}
  bills-history: {route: GET /api/v5/asset/bills-history, limit: 1/1s}
  asset-cancel-withdrawal: {route: POST /api/v5/asset/cancel-withdrawal, op: control, limit: 6/1s}
  convert-currencies: {route: GET /api/v5/asset/convert/currencies, limit: 6/1s}
  convert-currency-pair: {route: GET /api/v5/asset/convert/currency-pair, limit: 6/1s}
  estimate-quote: {route: POST /api/v5/asset/convert/estimate-quote, op: control, limit: 10/1s}
  convert-history: {route: GET /api/v5/asset/convert/history, limit: 6/1s}
  convert-trade: {route: POST /api/v5/asset/convert/trade, op: control, limit: 10/1s}
  currencies: {route: GET /api/v5/asset/currencies}
  deposit-address: {route: GET /api/v5/asset/deposit-address, limit: 6/1s}
  deposit-history: {route: GET /api/v5/asset/deposit-history, limit: 6/1s}
  deposit-withdraw-status: {route: GET /api/v5/asset/deposit-withdraw-status, limit: 1/2s}
  exchange-list: {route: GET /api/v5/asset/exchange-list, limit: 6/1s, per: ip}
  monthly-statement: {route: GET /api/v5/asset/monthly-statement, limit: 10/2s}
  post-monthly-statement: {route: POST /api/v5/asset/monthly-statement, op: control, limit: 20/720h0m0s}
  non-tradable-assets: {route: GET /api/v5/asset/non-tradable-assets, limit: 6/1s}
  asset-subaccount-balances: {route: GET /api/v5/asset/subaccount/balances, limit: 6/2s}
  subaccount-bills: {route: GET /api/v5/asset/subaccount/bills, limit: 6/1s}
  managed-subaccount-bills: {route: GET /api/v5/asset/subaccount/managed-subaccount-bills, limit: 6/1s}
  subaccount-transfer: {route: POST /api/v5/asset/subaccount/transfer, op: control, limit: 1/1s}
  asset-transfer: {route: POST /api/v5/asset/transfer, op: control, scope: ccy, limit: 2/1s, key: scope}
  transfer-state: {route: GET /api/v5/asset/transfer-state, limit: 10/1s}
  asset-withdrawal: {route: POST /api/v5/asset/withdrawal, op: control, limit: 6/1s}
  withdrawal-history: {route: GET /api/v5/asset/withdrawal-history, limit: 6/1s}
  copytrading-algo-order: {route: POST /api/v5/copytrading/algo-order, op: control, limit: 20/2s}
  amend-copy-settings: {route: POST /api/v5/copytrading/amend-copy-settings, op: control, limit: 5/2s}
  amend-profit-sharing-ratio: {route: POST /api/v5/copytrading/amend-profit-sharing-ratio, op: control, limit: 5/2s}
  close-subposition: {route: POST /api/v5/copytrading/close-subposition, op: control, limit: 20/2s}
  copytrading-config: {route: GET /api/v5/copytrading/config, limit: 5/2s}
  copy-settings: {route: GET /api/v5/copytrading/copy-settings, limit: 5/2s}
  current-lead-traders: {route: GET /api/v5/copytrading/current-lead-traders, limit: 5/2s}
  current-subpositions: {route: GET /api/v5/copytrading/current-subpositions, limit: 20/2s}
  first-copy-settings: {route: POST /api/v5/copytrading/first-copy-settings, op: control, limit: 5/2s}
  copytrading-instruments: {route: GET /api/v5/copytrading/instruments, limit: 5/2s}
  profit-sharing-details: {route: GET /api/v5/copytrading/profit-sharing-details, limit: 5/2s}
  copytrading-public-config: {route: GET /api/v5/copytrading/public-config, limit: 5/2s, per: ip}
  public-copy-traders: {route: GET /api/v5/copytrading/public-copy-traders, limit: 5/2s, per: ip}
  public-current-subpositions: {route: GET /api/v5/copytrading/public-current-subpositions, limit: 5/2s, per: ip}
  public-lead-traders: {route: GET /api/v5/copytrading/public-lead-traders, limit: 5/2s, per: ip}
  public-pnl: {route: GET /api/v5/copytrading/public-pnl, limit: 5/2s, per: ip}
  public-preference-currency: {route: GET /api/v5/copytrading/public-preference-currency, limit: 5/2s, per: ip}
  public-stats: {route: GET /api/v5/copytrading/public-stats, limit: 5/2s, per: ip}
  public-subpositions-history: {route: GET /api/v5/copytrading/public-subpositions-history, limit: 5/2s, per: ip}
  public-weekly-pnl: {route: GET /api/v5/copytrading/public-weekly-pnl, limit: 5/2s, per: ip}
  copytrading-set-instruments: {route: POST /api/v5/copytrading/set-instruments, op: control, limit: 5/2s}
  stop-copy-trading: {route: POST /api/v5/copytrading/stop-copy-trading, op: control, limit: 5/2s}
  subpositions-history: {route: GET /api/v5/copytrading/subpositions-history, limit: 20/2s}
  total-profit-sharing: {route: GET /api/v5/copytrading/total-profit-sharing, limit: 5/2s}
  total-unrealized-profit-sharing: {route: GET /api/v5/copytrading/total-unrealized-profit-sharing, limit: 5/2s}
  unrealized-profit-sharing-details: {route: GET /api/v5/copytrading/unrealized-profit-sharing-details, limit: 5/2s}
  buy-sell-currencies: {route: GET /api/v5/fiat/buy-sell/currencies, limit: 6/1s}
  buy-sell-currency-pair: {route: GET /api/v5/fiat/buy-sell/currency-pair, limit: 6/1s}
  buy-sell-history: {route: GET /api/v5/fiat/buy-sell/history, limit: 6/1s}
  buy-sell-quote: {route: POST /api/v5/fiat/buy-sell/quote, op: control, limit: 10/1s}
  buy-sell-trade: {route: POST /api/v5/fiat/buy-sell/trade, op: control, limit: 1/5s}
  fiat-cancel-withdrawal: {route: POST /api/v5/fiat/cancel-withdrawal, op: control, limit: 3/1s}
  create-withdrawal: {route: POST /api/v5/fiat/create-withdrawal, op: control, limit: 3/1s}
  fiat-deposit: {route: GET /api/v5/fiat/deposit, limit: 3/1s}
  deposit-order-history: {route: GET /api/v5/fiat/deposit-order-history, limit: 3/1s}
  deposit-payment-methods: {route: GET /api/v5/fiat/deposit-payment-methods, limit: 3/1s}
  fiat-withdrawal: {route: GET /api/v5/fiat/withdrawal, limit: 3/1s}
  withdrawal-order-history: {route: GET /api/v5/fiat/withdrawal-order-history, limit: 3/1s}
  withdrawal-payment-methods: {route: GET /api/v5/fiat/withdrawal-payment-methods, limit: 3/1s}
  adjust-collateral: {route: POST /api/v5/finance/flexible-loan/adjust-collateral, op: control, limit: 5/2s}
  borrow-currencies: {route: GET /api/v5/finance/flexible-loan/borrow-currencies, limit: 5/2s}
  flexible-loan-collateral-assets: {route: GET /api/v5/finance/flexible-loan/collateral-assets, limit: 5/2s}
  flexible-loan-interest-accrued: {route: GET /api/v5/finance/flexible-loan/interest-accrued, limit: 5/2s}
  loan-history: {route: GET /api/v5/finance/flexible-loan/loan-history, limit: 5/2s}
  loan-info: {route: GET /api/v5/finance/flexible-loan/loan-info, limit: 5/2s}
  max-collateral-redeem-amount: {route: GET /api/v5/finance/flexible-loan/max-collateral-redeem-amount, limit: 5/2s}
  flexible-loan-max-loan: {route: POST /api/v5/finance/flexible-loan/max-loan, op: control, limit: 5/2s}
  savings-balance: {route: GET /api/v5/finance/savings/balance, limit: 6/1s}
  lending-history: {route: GET /api/v5/finance/savings/lending-history, limit: 6/1s}
  lending-rate-history: {route: GET /api/v5/finance/savings/lending-rate-history, limit: 6/1s, per: ip}
  lending-rate-summary: {route: GET /api/v5/finance/savings/lending-rate-summary, limit: 6/1s, per: ip}
  purchase-redempt: {route: POST /api/v5/finance/savings/purchase-redempt, op: control, limit: 6/1s}
  set-lending-rate: {route: POST /api/v5/finance/savings/set-lending-rate, op: control, limit: 6/1s}
  dcd-currency-pair: {route: GET /api/v5/finance/sfp/dcd/currency-pair, limit: 1/1s}
  dcd-order-history: {route: GET /api/v5/finance/sfp/dcd/order-history, limit: 1/1s}
  dcd-order-status: {route: GET /api/v5/finance/sfp/dcd/order-status, limit: 3/1s}
  dcd-products: {route: GET /api/v5/finance/sfp/dcd/products, limit: 1/1s}
  dcd-quote: {route: POST /api/v5/finance/sfp/dcd/quote, op: control, limit: 10/1m0s}
  dcd-redeem: {route: POST /api/v5/finance/sfp/dcd/redeem, op: control, limit: 2/1m0s}
  redeem-quote: {route: POST /api/v5/finance/sfp/dcd/redeem-quote, op: control, limit: 10/1m0s}
  dcd-trade: {route: POST /api/v5/finance/sfp/dcd/trade, op: control, limit: 2/1m0s}
  stable-rewards-apy-history: {route: GET /api/v5/finance/stable-rewards/apy-history, limit: 6/1s, per: ip}
  stable-rewards-balance: {route: GET /api/v5/finance/stable-rewards/balance, limit: 5/2s}
  stable-rewards-product-info: {route: GET /api/v5/finance/stable-rewards/product-info, limit: 5/2s}
  stable-rewards-quote: {route: POST /api/v5/finance/stable-rewards/quote, op: control, limit: 2/1s}
  subscribe-redeem-history: {route: GET /api/v5/finance/stable-rewards/subscribe-redeem-history, limit: 5/2s}
  stable-rewards-trade: {route: POST /api/v5/finance/stable-rewards/trade, op: control, limit: 2/1s}
  staking-defi-cancel: {route: POST /api/v5/finance/staking-defi/cancel, op: control, limit: 2/1s}
  eth-apy-history: {route: GET /api/v5/finance/staking-defi/eth/apy-history, limit: 6/1s, per: ip}
  eth-balance: {route: GET /api/v5/finance/staking-defi/eth/balance, limit: 6/1s}
  cancel-redeem: {route: POST /api/v5/finance/staking-defi/eth/cancel-redeem, op: control, limit: 2/1s}
  eth-product-info: {route: GET /api/v5/finance/staking-defi/eth/product-info, limit: 3/1s}
  eth-purchase: {route: POST /api/v5/finance/staking-defi/eth/purchase, op: control, limit: 2/1s}
  eth-purchase-redeem-history: {route: GET /api/v5/finance/staking-defi/eth/purchase-redeem-history, limit: 6/1s}
  eth-redeem: {route: POST /api/v5/finance/staking-defi/eth/redeem, op: control, limit: 2/1s}
  staking-defi-offers: {route: GET /api/v5/finance/staking-defi/offers, limit: 3/1s}
  orders-active: {route: GET /api/v5/finance/staking-defi/orders-active, limit: 3/1s}
  staking-defi-orders-history: {route: GET /api/v5/finance/staking-defi/orders-history, limit: 3/1s}
  staking-defi-purchase: {route: POST /api/v5/finance/staking-defi/purchase, op: control, limit: 2/1s}
  staking-defi-redeem: {route: POST /api/v5/finance/staking-defi/redeem, op: control, limit: 2/1s}
  sol-apy-history: {route: GET /api/v5/finance/staking-defi/sol/apy-history, limit: 6/1s, per: ip}
  sol-balance: {route: GET /api/v5/finance/staking-defi/sol/balance, limit: 6/1s}
  sol-product-info: {route: GET /api/v5/finance/staking-defi/sol/product-info, limit: 3/1s}
  sol-purchase: {route: POST /api/v5/finance/staking-defi/sol/purchase, op: control, limit: 2/1s}
  sol-purchase-redeem-history: {route: GET /api/v5/finance/staking-defi/sol/purchase-redeem-history, limit: 6/1s}
  sol-redeem: {route: POST /api/v5/finance/staking-defi/sol/redeem, op: control, limit: 2/1s}
  rfq-cancel-all-after: {route: POST /api/v5/rfq/cancel-all-after, op: control, limit: 1/1s}
  cancel-all-quotes: {route: POST /api/v5/rfq/cancel-all-quotes, op: control, limit: 2/2s}
  cancel-all-rfqs: {route: POST /api/v5/rfq/cancel-all-rfqs, op: control, limit: 2/2s}
  cancel-batch-quotes: {route: POST /api/v5/rfq/cancel-batch-quotes, op: control, limit: 2/2s}
  cancel-batch-rfqs: {route: POST /api/v5/rfq/cancel-batch-rfqs, op: control, limit: 2/2s}
  cancel-quote: {route: POST /api/v5/rfq/cancel-quote, op: control, limit: 50/2s}
  cancel-rfq: {route: POST /api/v5/rfq/cancel-rfq, op: control, limit: 5/2s}
  counterparties: {route: GET /api/v5/rfq/counterparties, limit: 5/2s}
  create-quote: {route: POST /api/v5/rfq/create-quote, op: control, limit: 50/2s}
  create-rfq: {route: POST /api/v5/rfq/create-rfq, op: control, limit: 5/2s}
  execute-quote: {route: POST /api/v5/rfq/execute-quote, op: control, limit: 2/3s}
  maker-instrument-settings: {route: GET /api/v5/rfq/maker-instrument-settings, limit: 5/2s}
  post-maker-instrument-settings: {route: POST /api/v5/rfq/maker-instrument-settings, op: control, limit: 5/2s}
  rfq-mmp-config: {route: GET /api/v5/rfq/mmp-config, limit: 5/2s}
  rfq-set-mmp-config: {route: POST /api/v5/rfq/mmp-config, op: control, limit: 1/10s}
  rfq-mmp-reset: {route: POST /api/v5/rfq/mmp-reset, op: control, limit: 5/2s}
  rfq-public-trades: {route: GET /api/v5/rfq/public-trades, limit: 5/2s, per: ip}
  rfq-quotes: {route: GET /api/v5/rfq/quotes, limit: 2/2s}
  rfqs: {route: GET /api/v5/rfq/rfqs, limit: 2/2s}
  rfq-trades: {route: GET /api/v5/rfq/trades, limit: 5/2s}
  long-short-account-ratio: {route: GET /api/v5/rubik/stat/contracts/long-short-account-ratio, limit: 5/2s, per: ip}
  long-short-account-ratio-contract: {route: GET /api/v5/rubik/stat/contracts/long-short-account-ratio-contract, instrument: instId, limit: 5/2s, per: ip, key: instrument}
  long-short-account-ratio-contract-top-trader: {route: GET /api/v5/rubik/stat/contracts/long-short-account-ratio-contract-top-trader, instrument: instId, limit: 5/2s, per: ip, key: instrument}
  long-short-position-ratio-contract-top-trader: {route: GET /api/v5/rubik/stat/contracts/long-short-position-ratio-contract-top-trader, instrument: instId, limit: 5/2s, per: ip, key: instrument}
  open-interest-history: {route: GET /api/v5/rubik/stat/contracts/open-interest-history, instrument: instId, limit: 10/2s, per: ip, key: instrument}
  contracts-open-interest-volume: {route: GET /api/v5/rubik/stat/contracts/open-interest-volume, limit: 5/2s, per: ip}
  loan-ratio: {route: GET /api/v5/rubik/stat/margin/loan-ratio, limit: 5/2s, per: ip}
  option-open-interest-volume: {route: GET /api/v5/rubik/stat/option/open-interest-volume, limit: 5/2s, per: ip}
  open-interest-volume-expiry: {route: GET /api/v5/rubik/stat/option/open-interest-volume-expiry, limit: 5/2s, per: ip}
  open-interest-volume-ratio: {route: GET /api/v5/rubik/stat/option/open-interest-volume-ratio, limit: 5/2s, per: ip}
  open-interest-volume-strike: {route: GET /api/v5/rubik/stat/option/open-interest-volume-strike, limit: 5/2s, per: ip}
  taker-block-volume: {route: GET /api/v5/rubik/stat/option/taker-block-volume, limit: 5/2s, per: ip}
  taker-volume: {route: GET /api/v5/rubik/stat/taker-volume, limit: 5/2s, per: ip}
  taker-volume-contract: {route: GET /api/v5/rubik/stat/taker-volume-contract, instrument: instId, limit: 5/2s, per: ip, key: instrument}
  support-coin: {route: GET /api/v5/rubik/stat/trading-data/support-coin, limit: 5/2s, per: ip}
  sprd-amend-order: {route: POST /api/v5/sprd/amend-order, ws: sprd-amend-order, op: control, limit: 20/2s}
  sprd-books: {route: GET /api/v5/sprd/books, limit: 20/2s, per: ip}
  sprd-cancel-all-after: {route: POST /api/v5/sprd/cancel-all-after, op: control, limit: 1/1s}
  sprd-cancel-order: {route: POST /api/v5/sprd/cancel-order, ws: sprd-cancel-order, op: control, limit: 20/2s}
  sprd-mass-cancel: {route: POST /api/v5/sprd/mass-cancel, op: control, limit: 10/2s}
  sprd-order-details: {route: GET /api/v5/sprd/order, limit: 20/2s}
  sprd-order: {route: POST /api/v5/sprd/order, ws: sprd-order, op: control, limit: 20/2s}
  sprd-orders-history: {route: GET /api/v5/sprd/orders-history, limit: 20/2s}
  sprd-orders-history-archive: {route: GET /api/v5/sprd/orders-history-archive, limit: 20/2s}
  sprd-orders-pending: {route: GET /api/v5/sprd/orders-pending, limit: 10/2s}
  sprd-public-trades: {route: GET /api/v5/sprd/public-trades, limit: 20/2s, per: ip}
  spreads: {route: GET /api/v5/sprd/spreads, limit: 20/2s, per: ip}
  sprd-trades: {route: GET /api/v5/sprd/trades, limit: 20/2s}
  announcement-types: {route: GET /api/v5/support/announcement-types, limit: 1/2s, per: ip}
  announcements: {route: GET /api/v5/support/announcements, limit: 5/2s, per: ip, note: OKX counts signed calls by user.}
  status: {route: GET /api/v5/system/status, limit: 1/5s, per: ip, note: OKX does not say whose budget it is.}
  dca-amend-order-algo: {route: POST /api/v5/tradingBot/dca/amend-order-algo, op: control, limit: 20/2s}
  dca-create: {route: POST /api/v5/tradingBot/dca/create, op: control, instrument: instId, limit: 20/2s, key: instrument}
  cycle-list: {route: GET /api/v5/tradingBot/dca/cycle-list, limit: 20/2s}
  dca-history-list: {route: GET /api/v5/tradingBot/dca/history-list, limit: 20/2s}
  margin-add: {route: POST /api/v5/tradingBot/dca/margin/add, op: control, limit: 20/2s}
  margin-reduce: {route: POST /api/v5/tradingBot/dca/margin/reduce, op: control, limit: 20/2s}
  ongoing-list: {route: GET /api/v5/tradingBot/dca/ongoing-list, limit: 20/2s}
  dca-orders: {route: GET /api/v5/tradingBot/dca/orders, limit: 20/2s}
  manual-buy: {route: POST /api/v5/tradingBot/dca/orders/manual-buy, op: control, limit: 20/2s}
  position-details: {route: GET /api/v5/tradingBot/dca/position-details, limit: 20/2s}
  settings-reinvestment: {route: POST /api/v5/tradingBot/dca/settings/reinvestment, op: control, limit: 20/2s}
  take-profit: {route: POST /api/v5/tradingBot/dca/settings/take-profit, op: control, limit: 20/2s}
  dca-stop: {route: POST /api/v5/tradingBot/dca/stop, op: control, limit: 20/2s}
  adjust-investment: {route: POST /api/v5/tradingBot/grid/adjust-investment, op: control, limit: 20/2s}
  ai-param: {route: GET /api/v5/tradingBot/grid/ai-param, limit: 20/2s, per: ip}
  amend-algo-basic-param: {route: POST /api/v5/tradingBot/grid/amend-algo-basic-param, op: control, limit: 20/2s}
  grid-amend-order-algo: {route: POST /api/v5/tradingBot/grid/amend-order-algo, op: control, limit: 20/2s}
  cancel-close-order: {route: POST /api/v5/tradingBot/grid/cancel-close-order, op: control, limit: 20/2s}
  grid-close-position: {route: POST /api/v5/tradingBot/grid/close-position, op: control, limit: 20/2s}
  compute-margin-balance: {route: POST /api/v5/tradingBot/grid/compute-margin-balance, op: control, limit: 20/2s}
  copy-order-algo: {route: POST /api/v5/tradingBot/grid/copy-order-algo, op: control, instrument: instId, limit: 20/2s, key: instrument}
  grid-quantity: {route: GET /api/v5/tradingBot/grid/grid-quantity, limit: 5/2s, per: ip}
  grid-margin-balance: {route: POST /api/v5/tradingBot/grid/margin-balance, op: control, limit: 20/2s}
  min-investment: {route: POST /api/v5/tradingBot/grid/min-investment, op: control, limit: 20/2s, per: ip}
  grid-order-algo: {route: POST /api/v5/tradingBot/grid/order-algo, op: control, instrument: instId, limit: 20/2s, key: instrument}
  order-instant-trigger: {route: POST /api/v5/tradingBot/grid/order-instant-trigger, op: control, instrument: instId, instrument_optional: true, limit: 20/2s, key: instrument}
  grid-orders-algo-details: {route: GET /api/v5/tradingBot/grid/orders-algo-details, limit: 20/2s}
  grid-orders-algo-history: {route: GET /api/v5/tradingBot/grid/orders-algo-history, limit: 20/2s}
  grid-orders-algo-pending: {route: GET /api/v5/tradingBot/grid/orders-algo-pending, limit: 20/2s}
  grid-positions: {route: GET /api/v5/tradingBot/grid/positions, limit: 20/2s}
  grid-stop-order-algo: {route: POST /api/v5/tradingBot/grid/stop-order-algo, op: control, limit: 20/2s}
  grid-sub-orders: {route: GET /api/v5/tradingBot/grid/sub-orders, limit: 20/2s}
  withdraw-income: {route: POST /api/v5/tradingBot/grid/withdraw-income, op: control, limit: 20/2s}
  rsi-back-testing: {route: GET /api/v5/tradingBot/public/rsi-back-testing, limit: 20/2s, per: ip}
  add-investment: {route: POST /api/v5/tradingBot/recurring/add-investment, op: control, limit: 20/2s}
  recurring-amend-order-algo: {route: POST /api/v5/tradingBot/recurring/amend-order-algo, op: control, limit: 20/2s}
  amend-price-range: {route: POST /api/v5/tradingBot/recurring/amend-price-range, op: control, limit: 20/2s}
  amend-recurring-amount: {route: POST /api/v5/tradingBot/recurring/amend-recurring-amount, op: control, limit: 20/2s}
  amend-recurring-time: {route: POST /api/v5/tradingBot/recurring/amend-recurring-time, op: control, limit: 20/2s}
  recurring-order-algo: {route: POST /api/v5/tradingBot/recurring/order-algo, op: control, limit: 20/2s}
  recurring-orders-algo-details: {route: GET /api/v5/tradingBot/recurring/orders-algo-details, limit: 20/2s}
  recurring-orders-algo-history: {route: GET /api/v5/tradingBot/recurring/orders-algo-history, limit: 20/2s}
  recurring-orders-algo-pending: {route: GET /api/v5/tradingBot/recurring/orders-algo-pending, limit: 20/2s}
  recurring-pause: {route: POST /api/v5/tradingBot/recurring/pause, op: control, limit: 20/2s}
  recurring-restart: {route: POST /api/v5/tradingBot/recurring/restart, op: control, limit: 20/2s}
  recurring-stop-order-algo: {route: POST /api/v5/tradingBot/recurring/stop-order-algo, op: control, limit: 20/2s}
  recurring-sub-orders: {route: GET /api/v5/tradingBot/recurring/sub-orders, limit: 20/2s}
  signal-amendtpsl: {route: POST /api/v5/tradingBot/signal/amendTPSL, op: control, limit: 20/2s}
  cancel-sub-order: {route: POST /api/v5/tradingBot/signal/cancel-sub-order, op: control, limit: 20/2s}
  signal-close-position: {route: POST /api/v5/tradingBot/signal/close-position, op: control, limit: 20/2s}
  create-signal: {route: POST /api/v5/tradingBot/signal/create-signal, op: control, limit: 20/2s}
  event-history: {route: GET /api/v5/tradingBot/signal/event-history, limit: 20/2s}
  signal-margin-balance: {route: POST /api/v5/tradingBot/signal/margin-balance, op: control, limit: 20/2s}
  signal-order-algo: {route: POST /api/v5/tradingBot/signal/order-algo, op: control, limit: 20/2s}
  signal-orders-algo-details: {route: GET /api/v5/tradingBot/signal/orders-algo-details, limit: 20/2s}
  signal-orders-algo-history: {route: GET /api/v5/tradingBot/signal/orders-algo-history, limit: 20/2s}
  signal-orders-algo-pending: {route: GET /api/v5/tradingBot/signal/orders-algo-pending, limit: 20/2s}
  signal-positions: {route: GET /api/v5/tradingBot/signal/positions, limit: 20/2s}
  signal-positions-history: {route: GET /api/v5/tradingBot/signal/positions-history, limit: 10/2s}
  signal-set-instruments: {route: POST /api/v5/tradingBot/signal/set-instruments, op: control, limit: 20/2s}
  signals: {route: GET /api/v5/tradingBot/signal/signals, limit: 20/2s}
  signal-stop-order-algo: {route: POST /api/v5/tradingBot/signal/stop-order-algo, op: control, limit: 20/2s}
  signal-sub-order: {route: POST /api/v5/tradingBot/signal/sub-order, op: control, limit: 20/2s}
  signal-sub-orders: {route: GET /api/v5/tradingBot/signal/sub-orders, limit: 20/2s}
  entrust-subaccount-list: {route: GET /api/v5/users/entrust-subaccount-list, limit: 1/1s}
  subaccount-apikey: {route: GET /api/v5/users/subaccount/apikey, limit: 20/2s}
  post-apikey: {route: POST /api/v5/users/subaccount/apikey, op: control, limit: 1/1s}
  create-subaccount: {route: POST /api/v5/users/subaccount/create-subaccount, op: control, limit: 1/1s}
  delete-apikey: {route: POST /api/v5/users/subaccount/delete-apikey, op: control, limit: 1/1s}
  subaccount-list: {route: GET /api/v5/users/subaccount/list, limit: 20/2s}
  modify-apikey: {route: POST /api/v5/users/subaccount/modify-apikey, op: control, limit: 1/1s}
  set-transfer-out: {route: POST /api/v5/users/subaccount/set-transfer-out, op: control, limit: 1/1s}
