# Orders that take ELP liquidity have a limit of 50 per 2 s on top of the ordinary
# 60. This rate lies between the two, so only the ELP limit can refuse them.
version: 1
name: okx-over-elp-taker
description: Overdrives ELP takers, within the ordinary limit
venue: okx
duration: 6s
streams:
  - name: takers
    op: order
    elp_taker: true
    instruments: [BTC-USDT-SWAP]
    rate: 56/2s
expect:
  throttled: some
