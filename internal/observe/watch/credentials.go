package watch

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/venue"
	"github.com/ratebench/ratebench/internal/venue/registry"
)

// shortestCopy keeps a placeholder such as "test" from being taken for a credential in other variables.
const shortestCopy = 8

// The usual spellings of each credential's variable, after the venue's prefix. They are set even if they were not.
var (
	keySpellings        = []string{"API_KEY", "APIKEY", "ACCESS_KEY", "KEY"}
	secretSpellings     = []string{"API_SECRET", "SECRET_KEY", "API_SECRET_KEY", "SECRET"}
	passphraseSpellings = []string{"API_PASSPHRASE", "PASSPHRASE", "API_PASSWORD", "PASSWORD"}
)

// credentialName splits what follows a venue's prefix into an account, and then a passphrase or a secret. With neither, it is a key.
var credentialName = regexp.MustCompile(
	`^(.*?)_?(?:API_?|ACCESS_?)?(?:(PASSPHRASE|PASSWORD|PASS)|(SECRET(?:_?KEY)?|PRIVATE_?KEY)|KEY)$`)

// replaceCredentials puts the simulator's credentials in place of those of every simulated venue, and of
// their copies in other variables. So a program that finds its way to the exchange cannot trade with them.
func replaceCredentials(env map[string]string) {
	changes := map[string]string{}
	for _, name := range registry.Names() {
		v, _ := registry.Lookup(name) // the name is the registry's own
		maps.Copy(changes, simulatedCredentials(v.Facts, env))
	}

	replacements := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(changes)) {
		if len(env[name]) >= shortestCopy {
			replacements[env[name]] = changes[name]
		}
	}
	for name, value := range env {
		env[name] = cmp.Or(replacements[value], value)
	}
	maps.Copy(env, changes)
}

// simulatedCredentials returns the simulator's value for each of a venue's variables.
func simulatedCredentials(facts *venue.Facts, env map[string]string) map[string]string {
	prefix := facts.KeyVar[:strings.IndexByte(facts.KeyVar, '_')+1] // as "OKX_"
	changes := map[string]string{}
	set := func(spellings []string, value string) {
		for _, spelling := range spellings {
			changes[prefix+spelling] = value
		}
	}
	set(keySpellings, venue.SimKey)
	set(secretSpellings, venue.SimSecret)
	if facts.PassphraseVar != "" {
		set(passphraseSpellings, venue.SimPassphrase)
	}

	keys := simulatedKeys{
		byAccount: map[string]string{"": venue.SimKey},
		byRealKey: map[string]string{},
	}
	for _, spelling := range keySpellings {
		keys.assign("", env[prefix+spelling]) // the usual spellings are the default account's
	}
	for _, name := range slices.Sorted(maps.Keys(env)) {
		rest, ofVenue := strings.CutPrefix(strings.ToUpper(name), prefix)
		match := credentialName.FindStringSubmatch(rest)
		if !ofVenue || match == nil {
			continue
		}
		account, isPassphrase, isSecret := match[1], match[2] != "", match[3] != ""
		switch {
		case isPassphrase:
			changes[name] = venue.SimPassphrase
		case isSecret:
			changes[name] = venue.SimSecret
		default:
			changes[name] = keys.assign(account, env[name])
		}
	}
	return changes
}

// simulatedKeys gives each named account one of the simulator's. Names that had one real key still share an account.
type simulatedKeys struct{ byAccount, byRealKey map[string]string }

// assign returns the simulator's key for an account, which is a new one unless the account or its real key has one.
func (k simulatedKeys) assign(account, realKey string) string {
	next := fmt.Sprintf("%s-%d", venue.SimKey, len(k.byAccount)+1)
	key := cmp.Or(k.byAccount[account], k.byRealKey[realKey], next)
	k.byAccount[account] = key
	if realKey != "" {
		k.byRealKey[realKey] = key
	}
	return key
}
