# Puts each statement of the SunX profile to the test, and prints a line for each.
#
# Both limits get a trickle, an overdrive of more than two windows, and a trickle again.
# The head spreads the first admissions over more than a long round trip. If refusals
# use quota, only the tail shows when the window has passed. A second, shorter round
# starts half a window out of step, in case the first met a fixed window's edge.
# No contract reaches the limit by itself. The first window is left
# empty, so that earlier traffic on the account cannot explain a refusal.
version: 1
name: sunx-conformance
description: Tests every claim of the SunX profile, a line for each
venue: sunx
duration: 26s
connections: 16
streams:
  - &trade {name: trade, instruments: [BTC-USDT, ETH-USDT, SOL-USDT], rate: 240%, start: 4.5s, duration: 7s}
  - {<<: *trade, name: trade-head, rate: 40%, start: 3s, duration: 1.5s}
  - {<<: *trade, name: trade-tail, rate: 40%, start: 11.5s, duration: 3s}
  - {<<: *trade, name: trade-head-2, rate: 40%, start: 19.5s, duration: 1.5s}
  - {<<: *trade, name: trade-2, rate: 240%, start: 21s, duration: 5s}
  - &read {name: read, op: read, endpoint: orders-pending, rate: 240%, start: 4.5s, duration: 7s}
  - {<<: *read, name: read-head, rate: 40%, start: 3s, duration: 1.5s}
  - {<<: *read, name: read-tail, rate: 40%, start: 11.5s, duration: 3s}
  - {<<: *read, name: read-head-2, rate: 40%, start: 19.5s, duration: 1.5s}
  - {<<: *read, name: read-2, rate: 240%, start: 21s, duration: 5s}

claims:
  - {name: trade, kind: limit, rules: trade, streams: [trade-head, trade, trade-tail, trade-head-2, trade-2]}
  - {name: read, kind: limit, rules: read, streams: [read-head, read, read-tail, read-head-2, read-2]}
  - {name: trade-read-independent, kind: independent, rules: [trade, read], streams: [trade, read]}
  - {name: contracts-shared, kind: shared, rules: trade, streams: trade}
