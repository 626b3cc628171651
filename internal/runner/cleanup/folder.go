package cleanup

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runner/session"
	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/limits"
)

// Folders cancels whatever the runs or shards left open, knowing only their folders. It can be repeated.
// It goes on past an account that fails, so the report has every one. An address or certificates in o replace the run's own.
func Folders(ctx context.Context, histories []*history.History, o session.Options) (*Report, error) {
	for _, h := range histories {
		if h.Header.Prefix == "" || len(h.Header.Streams) == 0 {
			return nil, input.Errorf("ratebench placed no orders in this run").At(h.Dir, 0).
				Fix("name a folder that run, probe or capacity made")
		}
	}
	report := &Report{Leftovers: []string{}, Accounts: []AccountReport{}, MissingShards: missingShards(histories)}
	for _, h := range histories {
		if h.Header.Target == session.TargetSim {
			continue // its orders ended with its process
		}
		for _, account := range cleanFolder(ctx, h, optionsFor(h, o)) {
			if len(histories) > 1 {
				account.Run = h.Dir
			}
			report.add(account)
		}
	}
	return report, nil
}

// missingShards counts the shards of the run whose folders are not among these. Each has a mark of its own.
func missingShards(histories []*history.History) int {
	return max(histories[0].Header.Shard.Count-len(histories), 0)
}

func optionsFor(h *history.History, o session.Options) session.Options {
	header := &h.Header
	o.Target, o.Profile = header.Target, h.Profile
	if o.Target == session.TargetURL {
		o.Target = session.TargetSim
	}
	o.URL, o.WSURL = cmp.Or(o.URL, header.URL), ""
	o.CAFile = cmp.Or(o.CAFile, header.Settings["ca-file"])
	o.Mark = venue.Mark{Tag: header.Tag, Prefix: header.Prefix}
	return o
}

func cleanFolder(ctx context.Context, h *history.History, o session.Options) []AccountReport {
	var names []string
	for _, stream := range h.Header.Streams {
		if !slices.Contains(names, stream.Account) {
			names = append(names, stream.Account)
		}
	}
	s, failures := connect(ctx, h.Header.Venue, names, o)
	if s != nil {
		defer s.Close()
	}
	var reports []AccountReport
	for _, name := range names {
		report := AccountReport{Name: accountName(name), err: failures[name]}
		if report.err == nil {
			report = cleanAccount(ctx, s, s.Account(name), h.Header.Accounts[name], len(names) == 1)
		}
		if report.err != nil {
			report.Error = report.err.Error()
			report.unlisted = Unlisted(h.Header.Prefix, name, report.err)
		}
		reports = append(reports, report)
	}
	return reports
}

// connect opens a session with as many of the accounts as it can, and says why each of the others is missing.
func connect(ctx context.Context, venueName string, names []string, o session.Options) (*session.Session, map[string]error) {
	failures := map[string]error{}
	failAll := func(err error) {
		for _, name := range names {
			failures[name] = cmp.Or(failures[name], err)
		}
	}
	s, err := session.New(venueName, o)
	if err != nil {
		failAll(err)
		return nil, failures
	}
	for _, name := range names {
		_, failures[name] = s.AddAccount(name)
	}
	if len(s.Accounts) > 0 {
		failAll(s.Connect(ctx))
	}
	return s, failures
}

// cleanAccount is told whether the run had only this account. If so, finding an order with the run's mark confirms it.
func cleanAccount(ctx context.Context, s *session.Session, a *session.Account, fingerprint string, only bool) AccountReport {
	report := AccountReport{Name: accountName(a.Name)}
	match := s.Compare(ctx, a, fingerprint)
	if match == session.OtherAccount {
		report.err = input.Errorf("%s are for another account than the run's", a.Source).
			Fix("use a key of the account that the run used; any of its keys will do")
		return report
	}
	hasAlgos := s.Venue.Facts.Call("rest", limits.OpAlgo, "", false) != nil
	outcome := Job{Session: s, Housekeeper: s.Housekeeper(nil), Account: a, Algos: hasAlgos}.Run(ctx)
	report.Cancelled, report.open, report.err = outcome.Cancelled, outcome.Leftovers, outcome.Err

	report.Confirmed = match == session.SameAccount || only && outcome.Found
	switch {
	case report.Confirmed:
	case fingerprint == "":
		report.Doubt = "the run folder is from a release that did not record it"
	default:
		report.Doubt = fmt.Sprintf("%s are not the run's, and the venue did not say whose they are", a.Source)
		report.otherKey = true
	}
	return report
}
