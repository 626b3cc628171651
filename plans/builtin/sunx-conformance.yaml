# Puts each statement of the SunX profile to the test, and prints a line for each.
#
# Both limits get twice their rate for more than two windows, then a trickle: if
# refusals use quota, only the trickle shows when the window has passed. No single
# contract reaches the limit by itself. The first window is left empty, so that
# earlier traffic on the account cannot explain a refusal.
version: 1
name: sunx-conformance
description: Tests every claim of the SunX profile, a line for each
venue: sunx
duration: 13s
connections: 16
streams:
  - &trade {name: trade, instruments: [BTC-USDT, ETH-USDT, SOL-USDT], rate: 200%, start: 3s, duration: 7s}
  - {<<: *trade, name: trade-tail, rate: 40%, start: 10s, duration: 3s}
  - &read {name: read, op: read, endpoint: orders-pending, rate: 200%, start: 3s, duration: 7s}
  - {<<: *read, name: read-tail, rate: 40%, start: 10s, duration: 3s}

claims:
  - {name: trade, kind: limit, rules: trade, streams: [trade, trade-tail]}
  - {name: read, kind: limit, rules: read, streams: [read, read-tail]}
  - {name: trade-read-independent, kind: independent, rules: [trade, read], streams: [trade, read]}
  - {name: contracts-shared, kind: shared, rules: trade, streams: trade}
