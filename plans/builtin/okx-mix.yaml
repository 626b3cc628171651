# A desk's order flow, with every stream at 80-90% of its limit. Rates count
# orders, for each instrument. The derivatives add up to 646 of the
# sub-account's 1000 per 2 s; spot and algo orders do not count towards it.
version: 1
name: okx-mix
description: Singles, batches, algo, ELP takers and options on both transports, just under every limit
venue: okx
duration: 10s
streams:
  - name: singles
    instruments: [BTC-USDT-SWAP]
    rate: 52/2s              # limit 60
  - name: singles-ws
    via: ws
    instruments: [ETH-USDT-SWAP, ETH-USDT]
    rate: 52/2s
  - name: batches
    batch: 20
    instruments: [ETH-USDT-SWAP]
    rate: 240/2s             # limit 300, apart from the singles' 60
  - name: batches-ws
    via: ws
    batch: 20
    instruments: [BTC-USDT-SWAP]
    rate: 250/2s
  - name: algo
    op: algo
    instruments: [BTC-USDT-SWAP]
    rate: 16/2s              # limit 20
  - name: elp-takers
    elp_taker: true
    instruments: [1 spot]    # BTC-USDT, or the first pair that has ELP
    rate: 42/2s              # limit 50, on top of the ordinary 60
  - name: options
    via: ws
    instruments: [4 live options of family BTC-USD]
    rate: 13/2s              # the four share one limit of 60
expect:
  throttled: none
