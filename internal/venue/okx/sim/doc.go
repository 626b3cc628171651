// Package sim is the simulated side of OKX v5: its authentication, validation and wire forms.
package sim
