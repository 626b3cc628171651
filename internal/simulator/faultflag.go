package simulator

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
)

// FaultNames lists what AddFault takes.
func FaultNames() []string {
	var names []string
	for _, kind := range byChance {
		names = append(names, string(kind))
	}
	names = append(names, string(Freeze), string(Upgrade), "clock")
	return append(names, "limit", "window", "key", "split-transports", "batch-as-one", "no-limiter")
}

// AddFault adds a fault as the command line words it: NAME[=VALUE][,SETTING=VALUE]...
func (o *Options) AddFault(text string) *input.Error {
	first, rest, _ := strings.Cut(text, ",")
	name, value, _ := strings.Cut(first, "=")
	name, err := input.Choose("fault", name, FaultNames()...)
	if err != nil {
		return err
	}
	value = strings.TrimSpace(value)
	kind := FaultKind(name)
	switch {
	case slices.Contains(byChance, kind), kind == Freeze, kind == Upgrade:
		fault, err := parseFault(kind, value, rest)
		if err == nil {
			o.Faults = append(o.Faults, fault)
		}
		return err
	case name == "clock":
		o.ClockOffset, err = signed(cmp.Or(value, "45s"), input.Duration)
		if err != nil {
			return err
		}
		return eachSetting(rest, nil)
	default:
		broken, err := parseBroken(name, value, rest)
		if err == nil {
			o.Broken = append(o.Broken, broken)
		}
		return err
	}
}

func parseFault(kind FaultKind, value, settings string) (f Fault, err *input.Error) {
	f.Kind = kind
	known := map[string]func(string) *input.Error{
		"after": func(v string) (err *input.Error) { f.After, err = input.Duration(v); return err },
	}
	switch kind {
	case Freeze:
		f.After = time.Second
		f.For, err = input.Duration(cmp.Or(value, "1s"))
	case Upgrade:
		f.After = time.Second
		f.For, err = input.Duration(cmp.Or(value, "60s"))
	default:
		f.Share, err = percentage(cmp.Or(value, "100%"))
		if f.Share > 1 {
			err = input.Errorf("%.40s is more than all requests", value).Fix("use at most 100%%")
		}
		known["for"] = func(v string) (err *input.Error) { f.For, err = input.Duration(v); return err }
		known["on"] = func(v string) *input.Error {
			on, err := input.Choose("set of calls", v, "orders", "all")
			f.All = on == "all"
			return err
		}
	}
	return f, cmp.Or(err, eachSetting(settings, known))
}

func parseBroken(name, value, settings string) (b Broken, err *input.Error) {
	switch name {
	case "limit":
		b.Limit, err = factor(value)
	case "window":
		b.Window, err = factor(value)
	case "key":
		b.Key, err = input.Choose("key", value, "account", "instrument")
		if b.Key == "account" {
			b.Key = "none"
		}
	default:
		b.SplitTransports, b.BatchAsOne, b.Off = name == "split-transports", name == "batch-as-one", name == "no-limiter"
		if value != "" {
			err = input.Errorf("%s takes no value", name).Fix("write %[1]s or %[1]s,rule=NAME", name)
		}
	}
	known := map[string]func(string) *input.Error{"rule": func(v string) *input.Error { b.Rule = v; return nil }}
	return b, cmp.Or(err, eachSetting(settings, known))
}

func eachSetting(text string, known map[string]func(string) *input.Error) *input.Error {
	for setting := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		name, value, _ := strings.Cut(setting, "=")
		set := known[strings.TrimSpace(name)]
		if set == nil {
			return input.Errorf("this fault has no setting %.40q", name).
				Fix("see 'ratebench sim --help'; for a second fault, repeat --fault")
		}
		if err := set(strings.TrimSpace(value)); err != nil {
			return err
		}
	}
	return nil
}

func percentage(text string) (float64, *input.Error) {
	digits, ok := strings.CutSuffix(strings.TrimSpace(text), "%")
	if !ok {
		return 0, input.Errorf("%.40q is not a percentage", text).Fix("write it as 5%% or 110%%")
	}
	value, err := input.Number(digits)
	return value / 100, err
}

func factor(text string) (float64, *input.Error) {
	value, err := percentage(text)
	if err == nil && (value < 0.01 || value > 100) {
		err = input.Errorf("%.40s is out of range", text).Fix("use 1%% to 10000%% of the profile's figure")
	}
	return value, err
}

// ParseDrift reads Options.Drift from text such as -0.5%.
func ParseDrift(text string) (float64, *input.Error) {
	return signed(strings.TrimSuffix(text, "/s"), percentage)
}

func signed[T ~int64 | ~float64](text string, parse func(string) (T, *input.Error)) (T, *input.Error) {
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		value, err := parse(rest)
		return -value, err
	}
	return parse(strings.TrimPrefix(text, "+"))
}
