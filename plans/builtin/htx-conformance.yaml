# Puts each statement of the HTX profile to the test, and prints a line for each.
#
# Both limits get nearly twice their rate for more than two windows, then a trickle:
# if refusals use quota, only the trickle shows when the window has passed. Neither
# transport and no contract reaches the limit by itself. The first window is left
# empty, so that earlier traffic on the account cannot explain a refusal.
version: 1
name: htx-conformance
description: Tests every claim of the HTX profile, a line for each
venue: htx
duration: 13s
connections: 16
streams:
  - &rest {name: rest, instruments: [BTC-USDT, ETH-USDT], rate: 95%, start: 3s, duration: 7s}
  - {<<: *rest, name: ws, via: ws}
  - {<<: *rest, name: trade-tail, rate: 40%, start: 10s, duration: 3s}
  - &read {name: read, op: read, endpoint: orders-pending, rate: 200%, start: 3s, duration: 7s}
  - {<<: *read, name: read-tail, rate: 40%, start: 10s, duration: 3s}

claims:
  - {name: trade, kind: limit, rules: trade, streams: [rest, ws, trade-tail]}
  - {name: read, kind: limit, rules: read, streams: [read, read-tail]}
  - {name: trade-read-independent, kind: independent, rules: [trade, read], streams: [rest, ws, read]}
  - {name: contracts-shared, kind: shared, rules: trade, streams: rest}
  - {name: transports-shared, kind: shared, rules: trade, streams: [rest, ws]}
