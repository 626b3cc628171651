package show

import (
	"strings"
)

// Bucket names a budget: its rule, its key, and its account unless that is the default one.
func Bucket(rule, key, account string) string {
	name := strings.TrimSpace(rule + " " + key)
	if account != "" && account != "default" {
		name += " (" + account + ")"
	}
	return name
}

// TheLimit names a bucket as a sentence does: "the order limit on BTC-USDT-SWAP".
func TheLimit(rule, key, account string) string {
	name := "the " + rule + " limit"
	if key != "" {
		name += " on " + key
	}
	if account != "" && account != "default" {
		name += " of account " + account
	}
	return name
}

// Stamping says when replies were given their times.
func Stamping(kernel bool) string {
	if kernel {
		return "by the kernel, on arrival"
	}
	return "by ratebench, on reading"
}
