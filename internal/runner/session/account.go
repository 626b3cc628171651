package session

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/load/link"
	"github.com/ratebench/ratebench/internal/venue"
)

// Masked stands for a secret in what is shown.
const Masked = "****"

// Account is one set of credentials, with a link for each purpose.
type Account struct {
	Name   string // as in the plan; empty for the default account
	Source string // of its credentials, for a person
	Client venue.Client

	key                          string
	planned, housekeeping, fills link.Link
	sockets                      int // on the planned link
	fillFeed                     *fillFeed
}

// Account returns the account of that name, or nil.
func (s *Session) Account(name string) *Account {
	for _, a := range s.Accounts {
		if a.Name == name {
			return a
		}
	}
	return nil
}

// AddAccount reads the credentials of an account that the session does not have yet.
func (s *Session) AddAccount(name string) (*Account, error) {
	if name != "" {
		s.named++
	}
	access, source, err := s.credentials(name)
	if err != nil {
		return nil, err
	}
	s.secrets = append(s.secrets, access.Secret, access.Passphrase, access.Key)
	access.Host, access.BasePath = s.Address.REST.Host, s.Address.REST.EscapedPath()
	access.Live, access.Mark = s.Address.Live(), s.Mark
	if s.Address.WS != nil {
		access.WSHost, access.WSPath = s.Address.WS.Host, s.Address.WS.EscapedPath()
	}
	client, err := s.Venue.Dialect.Client(access)
	if err != nil {
		return nil, err
	}
	a := &Account{Name: name, Source: source, Client: client, key: access.Key}
	for _, l := range []*link.Link{&a.planned, &a.housekeeping, &a.fills} {
		l.Codec, l.Offset = client, &s.clock.offset
	}
	s.Accounts = append(s.Accounts, a)
	return a, nil
}

// credentials returns those of an account, and where they came from.
// For a server on this machine, the simulator's stand in if none is set.
func (s *Session) credentials(account string) (access venue.Access, source string, err error) {
	if s.Address.Target == TargetSim {
		return s.simulatorCredentials(account)
	}
	facts := s.Venue.Facts
	fields := []struct {
		name     string
		value    *string
		inHeader bool
	}{
		{facts.KeyVar, &access.Key, true},
		{facts.SecretVar, &access.Secret, false},
		{facts.PassphraseVar, &access.Passphrase, true},
	}
	var missing []string
	for _, field := range fields {
		if field.name == "" {
			continue
		}
		name := variable(field.name, account)
		value := strings.TrimSpace(s.options.Getenv(name))
		if field.inHeader && strings.ContainsFunc(value, unicode.IsControl) {
			return access, "", input.Errorf("%s has a line break or another control character in it", name).Fix("set it again")
		}
		if value == "" {
			missing = append(missing, name)
		}
		*field.value = value
	}
	noneSet := access.Key+access.Secret+access.Passphrase == ""
	if noneSet && s.Address.loopback() {
		return s.simulatorCredentials(account)
	}
	if len(missing) > 0 {
		return access, "", input.Errorf("no credentials for %s", s.Address.REST.Host).Fix("set %s", strings.Join(missing, ", "))
	}
	return access, "the credentials in " + variable(facts.KeyVar, account), nil
}

// simulatorCredentials makes the named accounts the simulator's second, third and so on.
func (s *Session) simulatorCredentials(account string) (access venue.Access, source string, err error) {
	access = venue.Access{Key: venue.SimKey, Secret: venue.SimSecret, Passphrase: venue.SimPassphrase}
	if account != "" {
		access.Key = fmt.Sprintf("%s-%d", venue.SimKey, s.named+1)
	}
	return access, "the simulator's credentials", nil
}

// variable returns the name of an account's variable: OKX_API_KEY becomes OKX_DESK2_API_KEY.
func variable(name, account string) string {
	if account == "" {
		return name
	}
	return strings.Replace(name, "_", "_"+strings.ToUpper(account)+"_", 1)
}

// Mask hides every credential of the session in text.
func (s *Session) Mask(text string) string {
	for _, secret := range s.secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, Masked)
			text = strings.ReplaceAll(text, url.QueryEscape(secret), Masked)
		}
	}
	return text
}
