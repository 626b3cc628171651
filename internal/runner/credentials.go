package runner

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/venue"
)

const masked = "****"

// variable returns the name of an account's variable: OKX_API_KEY becomes OKX_DESK2_API_KEY.
func variable(name, account string) string {
	if account == "" {
		return name
	}
	return strings.Replace(name, "_", "_"+strings.ToUpper(account)+"_", 1)
}

// credentials returns those of an account, and where they came from. number
// is the account's among the simulator's: 1 for the default account, then 2, 3...
func (s *Session) credentials(account string, number int) (access venue.Access, source string, err error) {
	facts := s.venue.Facts
	var missing []string
	given := false
	for _, field := range []struct {
		name  string
		value *string
	}{{facts.KeyVar, &access.Key}, {facts.SecretVar, &access.Secret}, {facts.PassphraseVar, &access.Passphrase}} {
		if field.name == "" || s.place.target == TargetSim {
			continue
		}
		name := variable(field.name, account)
		*field.value = strings.TrimSpace(s.options.Getenv(name))
		switch {
		case *field.value == "":
			missing = append(missing, name)
		case field.value != &access.Secret && strings.ContainsFunc(*field.value, unicode.IsControl): // it goes in a header
			return access, "", input.Errorf("%s has a line break or another control character in it", name).Fix("set it again")
		default:
			given = true
		}
	}
	if !given && s.place.loopback() {
		access = venue.Access{Key: venue.SimKey, Secret: venue.SimSecret, Passphrase: venue.SimPassphrase}
		if number > 1 {
			access.Key = fmt.Sprintf("%s-%d", venue.SimKey, number)
		}
		return access, "the simulator's credentials", nil
	}
	if len(missing) > 0 {
		return access, "", input.Errorf("no credentials for %s", s.place.rest.Host).Fix("set %s", strings.Join(missing, ", "))
	}
	return access, "the credentials in " + variable(facts.KeyVar, account), nil
}

// mask hides every credential of the session in text.
func (s *Session) mask(text string) string {
	for _, secret := range s.secrets {
		if secret != "" {
			text = strings.ReplaceAll(strings.ReplaceAll(text, secret, masked), url.QueryEscape(secret), masked)
		}
	}
	return text
}
