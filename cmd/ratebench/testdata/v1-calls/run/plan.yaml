# A first run on a real account: about twenty orders of the minimum size, over REST, on one
# spot pair, which every account mode can trade. They are priced 20% below the market.
version: 1
name: okx-first
description: A few minimum-size orders over REST, for a first run on a real account
venue: okx
duration: 5s
connections: 2
max_lag: 1s
streams:
  - name: immediate          # cancelled by the venue at once
    instruments: [1 spot]    # BTC-USDT, or the first pair that the account may trade
    rate: 2/s
  - name: resting
    resting: true
    instruments: [1 spot]
    rate: 2/s
  - name: cancel
    op: cancel
    instruments: [1 spot]
    rate: 1/s
    start: 1s
expect:
  throttled: none
