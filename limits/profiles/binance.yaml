# Binance spot: /api/v3, the WebSocket API, and the /sapi calls that clients make at start-up. For verifying only.
# Nothing here has been measured against the exchange. GET /api/v3/exchangeInfo states the limits that are in force.
# The weights were held against ccxt 4.5.92. Where it differs (it is lighter on trades, historicalTrades, aggTrades, ticker and test
# orders with commission rates, and heavier on trades by order), the reference's figure stands.
version: 1
name: binance
venue: binance

hosts:
  live: [api.binance.com, api-gcp.binance.com, api1.binance.com, api2.binance.com, api3.binance.com, api4.binance.com,
    data-api.binance.vision, "ws-api.binance.com:9443", "stream.binance.com:9443", "stream-sbe.binance.com:9443",
    data-stream.binance.vision]
  demo: [demo-api.binance.com, "demo-ws-api.binance.com:9443", "demo-stream.binance.com:9443", "demo-stream-sbe.binance.com:9443",
    testnet.binance.vision, ws-api.testnet.binance.vision, "stream.testnet.binance.vision:9443"]

reply: {code: [code, error.code], message: [msg, error.msg], ok: ["0", "200"], throttled: ["-1003", "-1015"], statuses: 418}

rule_defaults: {code: "-1003", source: Binance spot API reference, date: 2026-07-21}

rules:
  request-weight:
    <<: &clock {model: fixed, aligned: true}
    limit: 6000/1m
    per: ip
    cost: weight
    reported:
      used: [X-MBX-USED-WEIGHT-1M, '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").count']
      limit: '$.rateLimits.#(rateLimitType=="REQUEST_WEIGHT").limit'
    note: Binance waives the weight of an order or cancel that succeeds. That is not modelled.
  orders-10s:
    <<: &orders
      <<: *clock
      match: {ops: [order, amend], except_endpoints: [keep-priority]}
      cost: weight
      code: "-1015"
    limit: 50/10s
    reported:
      used: [X-MBX-ORDER-COUNT-10S, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="SECOND").limit'
    note: Both order limits are those of the reference's examples. The credit for filled orders is not modelled.
  orders-1d:
    <<: *orders
    limit: 160000/1d
    reported:
      used: [X-MBX-ORDER-COUNT-1D, '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="DAY").count']
      limit: '$.rateLimits.#(rateLimitType=="ORDERS")#|#(interval=="DAY").limit'
  raw-requests:
    <<: *clock
    limit: 300000/5m
    match: {except_endpoints: [connect, session]}
    per: ip
    cost: requests
    note: Stated for REST, and presumed for the WebSocket API.
  connect:
    limit: 300/5m
    match: {endpoints: [connect]}
    per: ip
    cost: requests
    note: Sockets for streams and for the API are presumed to share it, and each is charged the API's weight.
  session:
    limit: 5/1s
    match: {endpoints: [session]}
    per: connection
    cost: requests
    note: Pings and pongs count too, which is not modelled.

calls:
  # Trading
  order: {route: POST /api/v3/order, ws: order.place, op: order, instrument: symbol}
  sor-order: {route: POST /api/v3/sor/order, ws: sor.order.place, op: order, instrument: symbol}
  order-oco:
    <<: &two {op: order, instrument: symbol, weights: {orders-10s: 2, orders-1d: 2}}
    route: POST /api/v3/order/oco
    ws: orderList.place   # its page says 1 order, and the REST call's 2
  orderlist-oco: {<<: *two, route: POST /api/v3/orderList/oco, ws: orderList.place.oco}
  oto: {<<: *two, route: POST /api/v3/orderList/oto, ws: orderList.place.oto}
  opo: {<<: *two, route: POST /api/v3/orderList/opo, ws: orderList.place.opo}
  otoco:
    <<: &three {op: order, instrument: symbol, weights: {orders-10s: 3, orders-1d: 3}}
    route: POST /api/v3/orderList/otoco
    ws: orderList.place.otoco
  opoco: {<<: *three, route: POST /api/v3/orderList/opoco, ws: orderList.place.opoco}
  cancel-replace: {route: POST /api/v3/order/cancelReplace, ws: order.cancelReplace, op: amend, instrument: symbol}
  keep-priority: {route: PUT /api/v3/order/amend/keepPriority, ws: order.amend.keepPriority, op: amend, instrument: symbol, weight: 4}
  cancel-order: {route: DELETE /api/v3/order, ws: order.cancel, op: cancel, instrument: symbol}
  cancel-order-list: {route: DELETE /api/v3/orderList, ws: orderList.cancel, op: cancel, instrument: symbol}
  cancel-all: {route: DELETE /api/v3/openOrders, ws: openOrders.cancelAll, op: cancel, instrument: symbol}
  order-test: {route: POST /api/v3/order/test, ws: order.test, weight: &test {by: computeCommissionRates, is: {"true": 20}, default: 1}}
  sor-order-test: {route: POST /api/v3/sor/order/test, ws: sor.order.test, weight: *test}

  # Account
  account: {route: GET /api/v3/account, ws: account.status, weight: 20}
  commission: {route: GET /api/v3/account/commission, ws: account.commission, weight: 20}
  order-details: {route: GET /api/v3/order, ws: order.status, instrument: symbol, weight: 4}
  open-orders: {route: GET /api/v3/openOrders, ws: openOrders.status, weight: {by: symbol, present: 6, default: 80}}
  all-orders: {route: GET /api/v3/allOrders, ws: allOrders, weight: 20}
  order-list: {route: GET /api/v3/orderList, ws: orderList.status, weight: 4}
  open-order-list: {route: GET /api/v3/openOrderList, ws: openOrderLists.status, weight: 6}
  all-order-list: {route: GET /api/v3/allOrderList, ws: allOrderLists, weight: 20}
  amendments: {route: GET /api/v3/order/amendments, ws: order.amendments, weight: 4}
  my-trades: {route: GET /api/v3/myTrades, ws: myTrades, weight: {by: orderId, present: 5, default: 20}}
  my-prevented-matches:
    route: GET /api/v3/myPreventedMatches
    ws: myPreventedMatches
    weight: {by: preventedMatchId, present: 2, default: 20}
  my-allocations: {route: GET /api/v3/myAllocations, ws: myAllocations, weight: 20}
  my-filters: {route: GET /api/v3/myFilters, ws: myFilters, weight: 40}
  ratelimit-order: {route: GET /api/v3/rateLimit/order, ws: account.rateLimits.orders, weight: 40}

  # Market data
  ping: {route: GET /api/v3/ping, ws: ping}
  time: {route: GET /api/v3/time, ws: time}
  exchange-info: {route: GET /api/v3/exchangeInfo, ws: exchangeInfo, weight: 20}
  execution-rules:
    route: GET /api/v3/executionRules
    ws: executionRules
    weight: {by: symbol, present: 2, default: {count: symbols, each: 2, max: 40, default: 40}}
  depth:
    route: GET /api/v3/depth
    ws: depth
    instrument: symbol
    weight: {by: limit, default: 5, up_to: {100: 5, 500: 25, 1000: 50, 5000: 250}}
  trades: {route: GET /api/v3/trades, ws: trades.recent, instrument: symbol, weight: 25}
  historical-trades: {route: GET /api/v3/historicalTrades, ws: trades.historical, instrument: symbol, weight: 25}
  historical-block-trades: {route: GET /api/v3/historicalBlockTrades, ws: blockTrades.historical, instrument: symbol, weight: 25}
  agg-trades: {route: GET /api/v3/aggTrades, ws: trades.aggregate, instrument: symbol, weight: 4}
  klines: {route: GET /api/v3/klines, ws: klines, instrument: symbol, weight: 2}
  ui-klines: {route: GET /api/v3/uiKlines, ws: uiKlines, instrument: symbol, weight: 2}
  avg-price: {route: GET /api/v3/avgPrice, ws: avgPrice, instrument: symbol, weight: 2}
  reference-price: {route: GET /api/v3/referencePrice, ws: referencePrice, instrument: symbol, weight: 2}
  reference-price-calculation: {route: GET /api/v3/referencePrice/calculation, ws: referencePrice.calculation, weight: 2}
  ticker-24hr:
    route: GET /api/v3/ticker/24hr
    ws: ticker.24hr
    weight: {by: symbol, present: 2, default: {count: symbols, up_to: {20: 2, 100: 40, 101: 80}, default: 80}}
  ticker:
    route: GET /api/v3/ticker
    ws: ticker
    weight: &rolling {by: symbol, present: 4, default: {count: symbols, each: 4, max: 200, default: 200}}
  trading-day: {route: GET /api/v3/ticker/tradingDay, ws: ticker.tradingDay, weight: *rolling}
  ticker-price: {route: GET /api/v3/ticker/price, ws: ticker.price, weight: {by: symbol, present: 2, default: 4}}
  book-ticker: {route: GET /api/v3/ticker/bookTicker, ws: ticker.book, weight: {by: symbol, present: 2, default: 4}}

  # Sockets. "session" is what a client says on a socket for streams.
  connect: {op: control, weight: 2}
  logon: {ws: [session.logon, session.status, session.logout, session.subscriptions], op: control, weight: 2}
  user-data-stream:
    route: [POST /api/v3/userDataStream, PUT /api/v3/userDataStream, DELETE /api/v3/userDataStream]   # retired; older logs have them
    ws: [userDataStream.subscribe, userDataStream.subscribe.signature, userDataStream.unsubscribe,
      userDataStream.start, userDataStream.ping, userDataStream.stop]
    op: control
    weight: 2
  session: {ws: [SUBSCRIBE, UNSUBSCRIBE, LIST_SUBSCRIPTIONS, SET_PROPERTY, GET_PROPERTY], op: control, weight: 0}

  # Each /sapi call has 12,000 of weight a minute to itself. Its limit here is that, divided by its weight.
  system-status:
    <<: &sapi {<<: *clock, weight: 0, per: ip, source: Binance wallet and margin API references, date: 2026-06-27}
    route: GET /sapi/v1/system/status
    limit: 12000/1m
  account-status: {<<: *sapi, route: GET /sapi/v1/account/status, limit: 12000/1m}
  api-restrictions: {<<: *sapi, route: GET /sapi/v1/account/apiRestrictions, limit: 12000/1m}
  api-trading-status: {<<: *sapi, route: GET /sapi/v1/account/apiTradingStatus, limit: 12000/1m}
  trade-fee: {<<: *sapi, route: GET /sapi/v1/asset/tradeFee, limit: 12000/1m}
  config-getall: {<<: *sapi, route: GET /sapi/v1/capital/config/getall, limit: 1200/1m}
  margin-all-pairs: {<<: *sapi, route: GET /sapi/v1/margin/allPairs, limit: 12000/1m}
  isolated-all-pairs: {<<: *sapi, route: GET /sapi/v1/margin/isolated/allPairs, limit: 1200/1m}
