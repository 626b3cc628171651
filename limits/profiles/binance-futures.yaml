# Binance USD-M futures: /fapi, /futures/data and the WebSocket API. For verifying only.
# Nothing here has been measured against the exchange. GET /fapi/v1/exchangeInfo states the limits that are in force.
# The weights were held against ccxt 4.5.92. Where it differs (placing and amending, account, balance, positionRisk, feeBurn,
# fundingInfo, convert, v2 prices, and requests without a limit or symbol), the reference's figure stands unless a comment says otherwise.
version: 1
name: binance-futures
venue: binance-futures
max_batch: {order: 5, amend: 5, cancel: 10}

hosts:
  live: [fapi.binance.com, ws-fapi.binance.com, fstream.binance.com]
  demo: [demo-fapi.binance.com, demo-fstream.binance.com, testnet.binancefuture.com, fstream.binancefuture.com]

reply:
  code: [code, error.code]
  message: [msg, error.msg]
  items: "@this"
  ok: ["0", "200"]
  throttled: ["-1003", "-1015"]
  statuses: 418

rule_defaults: {code: "-1003", source: Binance USD-M futures API reference, date: 2026-06-27}

rules:
  request-weight:
    <<: &clock {model: fixed, aligned: true}
    limit: 2400/1m
    per: ip
    cost: weight
    reported:
      used: [X-MBX-USED-WEIGHT-1M, '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").count']
      limit: '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").limit'
    note: That the windows follow the clock is stated for spot, and presumed here.
  orders-10s:
    <<: &orders {<<: *clock, match: {ops: [order, amend, algo]}, cost: weight, code: "-1015"}
    limit: 300/10s
    reported:
      used: [X-MBX-ORDER-COUNT-10S, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").limit'
    note: The rules on unfilled and cancelled orders are not modelled.
  orders-1m:
    <<: *orders
    limit: 1200/1m
    reported:
      used: [X-MBX-ORDER-COUNT-1M, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="MINUTE").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="MINUTE").limit'
  funding: {limit: 500/5m, match: {endpoints: [funding-rate, funding-info]}, per: ip, cost: requests}
  statistics:
    limit: 1000/5m
    match: {endpoints: [statistics]}
    per: ip
    cost: requests
    note: Stated for each of five calls under /futures/data. All are presumed to share it.
  session:
    limit: 10/1s
    match: {endpoints: [session]}
    per: connection
    cost: requests
    note: Every socket is charged the weight of one for the API, also one for streams.
  get-quote-1d: {limit: 500/1d, match: {endpoints: [get-quote]}, cost: requests}

calls:
  # Trading. An order has no weight; a batch counts as 5 orders in 10 s and as 1 in a minute, whatever its size.
  order:
    <<: &one {instrument: symbol, weight: 0, weights: {orders-10s: 1, orders-1m: 1}}
    route: POST /fapi/v1/order
    ws: order.place
    op: order
  batch-orders:
    <<: &batch {instrument: symbol, orders: batchOrders, weight: 5, weights: {orders-10s: 5, orders-1m: 1}}
    route: POST /fapi/v1/batchOrders
    op: order
  amend-order: {<<: *one, route: PUT /fapi/v1/order, ws: order.modify, op: amend}
  amend-batch-orders: {<<: *batch, route: PUT /fapi/v1/batchOrders, op: amend}
  algo-order: {<<: *one, route: POST /fapi/v1/algoOrder, ws: algoOrder.place, op: algo}
  cancel-order: {route: DELETE /fapi/v1/order, ws: order.cancel, op: cancel, instrument: symbol}
  cancel-batch-orders: {route: DELETE /fapi/v1/batchOrders, op: cancel, instrument: symbol, orders: orderIdList}
  cancel-all: {route: DELETE /fapi/v1/allOpenOrders, op: cancel, instrument: symbol}
  cancel-algo-order: {route: DELETE /fapi/v1/algoOrder, ws: algoOrder.cancel, op: cancel-algo}
  cancel-all-algo: {route: DELETE /fapi/v1/algoOpenOrders, op: cancel-algo, instrument: symbol}
  order-test: {route: POST /fapi/v1/order/test}   # no weight is stated
  countdown-cancel-all: {route: POST /fapi/v1/countdownCancelAll, op: control, weight: 10}
  leverage: {route: POST /fapi/v1/leverage, op: control}
  margin-type: {route: POST /fapi/v1/marginType, op: control}
  position-margin: {route: POST /fapi/v1/positionMargin, op: control}
  set-position-side: {route: POST /fapi/v1/positionSide/dual, op: control}
  set-multi-assets-margin: {route: POST /fapi/v1/multiAssetsMargin, op: control}
  set-fee-burn: {route: POST /fapi/v1/feeBurn, op: control}
  stock-contract: {route: POST /fapi/v1/stock/contract, op: control, weight: 50}   # by Binance's own connector; the reference states none

  # Account
  order-details: {route: GET /fapi/v1/order, ws: order.status, instrument: symbol}
  open-order: {route: GET /fapi/v1/openOrder, instrument: symbol}
  open-orders: {route: GET /fapi/v1/openOrders, weight: {by: symbol, present: 1, default: 40}}
  all-orders: {route: GET /fapi/v1/allOrders, weight: 5}
  order-amendment: {route: GET /fapi/v1/orderAmendment}
  algo-details: {route: GET /fapi/v1/algoOrder}
  open-algo-orders: {route: GET /fapi/v1/openAlgoOrders, weight: {by: symbol, present: 1, default: 40}}
  all-algo-orders: {route: GET /fapi/v1/allAlgoOrders, weight: 5}
  force-orders: {route: GET /fapi/v1/forceOrders, weight: {by: symbol, present: 20, default: 50}}
  user-trades: {route: GET /fapi/v1/userTrades, weight: 5}
  account: {route: [GET /fapi/v2/account, GET /fapi/v3/account], ws: [account.status, v2/account.status], weight: 5}
  balance: {route: [GET /fapi/v2/balance, GET /fapi/v3/balance], ws: [account.balance, v2/account.balance], weight: 5}
  position-risk: {route: [GET /fapi/v2/positionRisk, GET /fapi/v3/positionRisk], ws: [account.position, v2/account.position], weight: 5}
  position-margin-history: {route: GET /fapi/v1/positionMargin/history}
  adl-quantile: {route: GET /fapi/v1/adlQuantile, weight: 5}
  account-config: {route: GET /fapi/v1/accountConfig, weight: 5}
  symbol-config: {route: GET /fapi/v1/symbolConfig, weight: 5}
  pm-account-info: {route: GET /fapi/v1/pmAccountInfo, weight: 5}
  position-side: {route: GET /fapi/v1/positionSide/dual, weight: 30}
  multi-assets-margin: {route: GET /fapi/v1/multiAssetsMargin, weight: 30}
  fee-burn: {route: GET /fapi/v1/feeBurn, weight: 30}
  commission-rate: {route: GET /fapi/v1/commissionRate, weight: 20}
  leverage-bracket: {route: GET /fapi/v1/leverageBracket}
  api-trading-status: {route: GET /fapi/v1/apiTradingStatus, weight: {by: symbol, present: 1, default: 10}}
  ratelimit-order: {route: GET /fapi/v1/rateLimit/order}
  income: {route: GET /fapi/v1/income, weight: 30}
  income-asyn: {route: GET /fapi/v1/income/asyn, weight: 1000, limit: 5/30d}
  trade-asyn: {route: GET /fapi/v1/trade/asyn, weight: 1000, limit: 5/30d}
  order-asyn: {route: GET /fapi/v1/order/asyn, weight: 1000, limit: 10/30d}
  asyn-id: {route: [GET /fapi/v1/income/asyn/id, GET /fapi/v1/trade/asyn/id, GET /fapi/v1/order/asyn/id], weight: 10}

  # Convert
  convert-exchange-info: {route: GET /fapi/v1/convert/exchangeInfo, weight: 20}
  get-quote: {route: POST /fapi/v1/convert/getQuote, op: control, weight: 50, limit: 360/1h}
  accept-quote: {route: POST /fapi/v1/convert/acceptQuote, op: control, weight: 200}
  convert-order-status: {route: GET /fapi/v1/convert/orderStatus, weight: 50}

  # Market data
  ping: {route: GET /fapi/v1/ping}
  time: {route: GET /fapi/v1/time}
  exchange-info: {route: GET /fapi/v1/exchangeInfo}
  depth:
    route: GET /fapi/v1/depth
    ws: depth
    instrument: symbol
    weight: {by: limit, default: 10, up_to: {50: 2, 100: 5, 500: 10, 1000: 20}}
  rpi-depth: {route: GET /fapi/v1/rpiDepth, instrument: symbol, weight: 20}
  trades: {route: GET /fapi/v1/trades, instrument: symbol, weight: 5}
  # The reference has 20. ccxt 4.5.92 cites a later entry of Binance's change log, of 2026-07-29, for 200.
  historical-trades: {route: GET /fapi/v1/historicalTrades, instrument: symbol, weight: 200}
  agg-trades: {route: GET /fapi/v1/aggTrades, instrument: symbol, weight: 20}
  klines:
    route: GET /fapi/v1/klines
    instrument: symbol
    weight: &klines {by: limit, default: 5, up_to: {99: 1, 499: 2, 1000: 5, 1500: 10}}
  continuous-klines: {route: GET /fapi/v1/continuousKlines, weight: *klines}
  index-price-klines: {route: GET /fapi/v1/indexPriceKlines, weight: *klines}
  mark-price-klines: {route: GET /fapi/v1/markPriceKlines, instrument: symbol, weight: *klines}
  premium-index-klines: {route: GET /fapi/v1/premiumIndexKlines, instrument: symbol, weight: *klines}
  premium-index: {route: GET /fapi/v1/premiumIndex, weight: {by: symbol, present: 1, default: 10}}
  asset-index: {route: GET /fapi/v1/assetIndex, weight: {by: symbol, present: 1, default: 10}}
  ticker-24hr: {route: GET /fapi/v1/ticker/24hr, weight: {by: symbol, present: 1, default: 40}}
  ticker-price:
    route: [GET /fapi/v1/ticker/price, GET /fapi/v2/ticker/price]
    ws: ticker.price
    weight: {by: symbol, present: 1, default: 2}
  book-ticker: {route: GET /fapi/v1/ticker/bookTicker, ws: ticker.book, weight: {by: symbol, present: 2, default: 5}}
  funding-rate: {route: GET /fapi/v1/fundingRate}   # no weight is stated
  funding-info: {route: GET /fapi/v1/fundingInfo, weight: 0}
  open-interest: {route: GET /fapi/v1/openInterest, instrument: symbol}
  index-info: {route: GET /fapi/v1/indexInfo}
  constituents: {route: GET /fapi/v1/constituents, weight: 2}
  insurance-balance: {route: GET /fapi/v1/insuranceBalance}
  symbol-adl-risk: {route: GET /fapi/v1/symbolAdlRisk}
  trading-schedule: {route: GET /fapi/v1/tradingSchedule, weight: 5}
  statistics: {route: GET /futures/data/*, weight: 0}

  # Sockets. "session" is what a client says on a socket for streams.
  connect: {op: control, weight: 5}
  logon: {ws: [session.logon, session.status, session.logout], op: control, weight: 2}
  listen-key:
    route: [POST /fapi/v1/listenKey, PUT /fapi/v1/listenKey, DELETE /fapi/v1/listenKey]
    ws: [userDataStream.start, userDataStream.ping, userDataStream.stop]
    op: control
  session: {ws: [SUBSCRIBE, UNSUBSCRIBE, LIST_SUBSCRIPTIONS, SET_PROPERTY, GET_PROPERTY], op: control, weight: 0}
