# A window so long that a slow machine still overfills it.
extends: htx
rules:
  trade: {limit: 72/10m}
