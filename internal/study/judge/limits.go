package judge

import (
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/limits"
)

// UseLimits has h judged by another profile than its own. A history keeps only the parameters that its own
// profile asked for, so it refuses a profile that needs more of a call that was made.
func UseLimits(h *history.History, profile *limits.Profile) error {
	lacking := unrecordedParams(h.Profile, profile)
	if len(lacking) > 0 {
		if err := checkNotCalled(h, lacking); err != nil {
			return err
		}
	}
	h.Profile = profile
	return nil
}

// unrecordedParams returns, by call, a parameter that decides its cost under other and was not kept under own.
func unrecordedParams(own, other *limits.Profile) map[string]string {
	kept := map[string][]string{}
	for i := range own.Calls {
		kept[own.Calls[i].Name] = paramsOf(&own.Calls[i])
	}
	lacking := map[string]string{}
	for i := range other.Calls {
		call := &other.Calls[i]
		for _, param := range paramsOf(call) {
			if have, known := kept[call.Name]; known && !slices.Contains(have, param) {
				lacking[call.Name] = param
			}
		}
	}
	return lacking
}

func paramsOf(call *limits.Call) []string {
	return slices.Concat(call.WeightParams(), call.Instrument, call.Scope)
}

func checkNotCalled(h *history.History, lacking map[string]string) error {
	scanner := h.Scan()
	r := scanner.Next()
	for r != nil && lacking[r.Endpoint] == "" {
		r = scanner.Next()
	}
	if err := scanner.Close(); err != nil || r == nil {
		return err
	}
	return input.Errorf("these limits need the parameter %s of the call %s, which was not recorded", lacking[r.Endpoint], r.Endpoint).
		At(h.Dir, 0).Fix("run verify again with --limits")
}
