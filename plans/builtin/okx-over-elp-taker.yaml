# Orders that take ELP liquidity have a limit of 50 per 2 s on top of the ordinary
# one. In batches that one is 300, so only the ELP limit can refuse them.
version: 1
name: okx-over-elp-taker
description: Overdrives ELP takers, within the ordinary limit
venue: okx
duration: 6s
streams:
  - name: takers
    op: order
    elp_taker: true
    instruments: [1 swap]   # the first that has ELP
    batch: 2
    rate: 100/2s
expect:
  throttled: some
