package main

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/simulator"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// simFlags are the simulator's flags, for every command that can start one.
type simFlags struct {
	cmd   *cobra.Command
	names []string

	o                                       simulator.Options
	faults, traits                          []string
	limits, straddle, refuser, positionMode string
	refusalsCount                           bool
	balance                                 float64
}

// addSimFlags adds them to cmd. If cmd already has a --seed, the simulator uses that one.
func addSimFlags(cmd *cobra.Command) *simFlags {
	f := &simFlags{cmd: cmd}
	o, flags := &f.o, cmd.Flags()
	name := func(name string) string {
		f.names = append(f.names, name)
		return name
	}
	var refusals []string
	for _, n := range registry.Names() {
		v, _ := registry.Lookup(n) // the name is the registry's own
		refusals = append(refusals, n+": "+strings.Join(v.Refusals, ", "))
	}
	enumFlag(cmd, &o.Model, name("model"), "window model, sliding unless the profile names one",
		limits.Sliding, limits.Fixed, limits.Anchored, limits.TokenBucket)
	flags.BoolVar(&f.refusalsCount, name("refusals-count"), false, "refused requests use quota")
	enumFlag(cmd, &f.straddle, name("straddle"), "how a batch that straddles a limit is refused", "cut", "whole")
	enumFlag(cmd, &f.refuser, name("refusing-rule"), "which of several full rules gives its code", "first", "last")
	flags.StringVar(&o.Refusal, name("refusal"), "", "wire form of a refusal ("+strings.Join(refusals, "; ")+")")
	durationFlag(cmd, &o.SpeedBump, name("speed-bump"), "delay of an ELP taker's order")
	flags.BoolVar(&o.Strict, name("strict"), false, "refuse WebSocket orders that lack instIdCode")
	flags.StringVar(&f.limits, name("sim-limits"), "", "the profile that it enforces (default: that of --limits)")

	durationFlag(cmd, &o.Latency, name("latency"), "delay added to every round trip")
	durationFlag(cmd, &o.Jitter, name("jitter"), "the most that is added to a round trip at random")
	flags.Var(parsedFlag[float64]{&o.ServiceRate, "rate", perSecond}, name("service-rate"),
		"order calls that it can serve, as 500/s; the rest queue")
	flags.StringArrayVar(&f.faults, name("fault"), nil, "a fault, as overload=5%; repeatable; 'ratebench sim --help' lists them")
	if flags.Lookup("seed") == nil {
		flags.Int64(name("seed"), 0, "seed of the market, jitter, faults and the phase of fixed windows")
	}

	flags.IntVar(&o.Account.Level, name("account-level"), 0, "account level, 1 to 4 (default 2)")
	enumFlag(cmd, &f.positionMode, name("position-mode"), "position mode", "net", "long-short")
	flags.BoolVar(&o.Account.ReadOnly, name("read-only"), false, "the keys may not trade")
	enumFlag(cmd, &o.Account.Environment, name("environment"), "the only environment in which the keys work", "demo", "live")
	flags.Var(parsedFlag[float64]{&f.balance, "dollars", input.Number}, name("balance"), "each account's funds (default: ample)")
	flags.StringArrayVar(&f.traits, name("account-trait"), nil, "a `trait` of real accounts, as NAME[=VALUE]; repeatable")
	flags.StringArrayVar(&o.InstrumentFiles, name("instruments"), nil, "a `file` with a saved instrument list to serve; repeatable")
	flags.StringSliceVar(&o.Suspended, name("suspend"), nil, "instruments that are listed but not trading")
	flags.Var(parsedFlag[float64]{&o.Drift, "percent", simulator.ParseDrift}, name("drift"), "how far prices move each second, as 0.1% or -1%")

	common := []string{"latency", "jitter", "model", "fault", "sim-limits"}
	if cmd.Name() == "sim" || cmd.Name() == "verify" { // ratebench's own runs need a market that stays still
		enumFlag(cmd, &o.Scenario, name("scenario"), "what the client meets once it has settled", simulator.Scenarios...)
		common = append(common, "scenario")
	}

	completeFlag(cmd, "fault", false, simulator.FaultNames()...)
	underHeading(cmd, simulatorHeading, common...)
	isCommon := func(name string) bool { return slices.Contains(common, name) }
	underHeading(cmd, fineHeading, slices.DeleteFunc(slices.Clone(f.names), isCommon)...)
	return f
}

func perSecond(text string) (float64, *input.Error) {
	count, per, err := input.Rate(text)
	if err != nil {
		return 0, err
	}
	if rate := count / per.Seconds(); rate >= 0.01 {
		return rate, nil
	}
	return 0, input.Errorf("%.40q is too slow", text).Fix("use at least 1/100s")
}

// options returns what the flags ask for. The caller sets Profile.
func (f *simFlags) options() (simulator.Options, error) {
	o, flags := f.o, f.cmd.Flags()
	o.WholeBatches = f.straddle == "whole"
	o.LastRule = f.refuser == "last"
	o.Account.LongShort = f.positionMode == "long-short"
	o.Account.Traits = strings.Join(f.traits, " ")
	o.Seed, _ = strconv.ParseInt(flags.Lookup("seed").Value.String(), 10, 64) // 0 if it has no value
	if flags.Changed("refusals-count") {
		o.RefusalsCount = &f.refusalsCount
	}
	if flags.Changed("balance") {
		o.Account.Balance = &f.balance
	}
	for _, fault := range f.faults {
		if err := o.AddFault(fault); err != nil {
			err.Cause = "--fault: " + err.Cause
			return o, err
		}
	}
	var err error
	if f.limits != "" {
		o.Enforce, err = limits.Load(f.limits)
	}
	return o, err
}

// settings returns the flags that the user set. The values of a repeated one are separated by spaces.
func (f *simFlags) settings() map[string]string {
	worded := map[string]string{
		"fault": strings.Join(f.faults, " "), "instruments": strings.Join(f.o.InstrumentFiles, " "), "suspend": strings.Join(f.o.Suspended, ","),
		"account-trait": strings.Join(f.traits, " "),
		"service-rate":  strconv.FormatFloat(f.o.ServiceRate, 'f', -1, 64) + "/s",
		"drift":         strconv.FormatFloat(f.o.Drift*100, 'f', -1, 32) + "%",
		"balance":       strconv.FormatFloat(f.balance, 'f', -1, 64),
	}
	settings := map[string]string{}
	for _, name := range f.names {
		if flag := f.cmd.Flags().Lookup(name); flag.Changed {
			settings[name] = cmp.Or(worded[name], flag.Value.String(), "0")
		}
	}
	return settings
}
