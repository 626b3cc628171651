package fleet

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/ratebench/ratebench/internal/input"
)

// Access says how to reach a NATS server.
type Access struct {
	URL       string // may hold a user and password, or a token
	Creds     string // a file with a user's JWT and seed
	CA        string
	Cert, Key string
	Getenv    func(string) string
}

// address returns the server's URL without its secrets, and those apart. It never quotes the text, which may hold them.
func (a *Access) address() (*url.URL, *url.Userinfo, error) {
	text := strings.TrimSpace(a.URL)
	if !strings.Contains(text, "://") {
		text = "nats://" + text
	}
	u, err := url.Parse(text)
	if err != nil || !isOneServer(u) || strings.ContainsAny(text, "?#") {
		return nil, nil, input.Errorf("--nats is not the address of one server").
			Fix("write it as nats://HOST:4222 or tls://HOST:4222, and put a password with special characters in NATS_PASSWORD")
	}
	return &url.URL{Scheme: u.Scheme, Host: u.Host}, u.User, nil
}

// isOneServer allows nothing after the host, where it may be the rest of a password that was not escaped.
func isOneServer(u *url.URL) bool {
	knownScheme := u.Scheme == "nats" || u.Scheme == "tls"
	oneHost := u.Hostname() != "" && !strings.Contains(u.Host, ",")
	return knownScheme && oneHost && strings.Trim(u.Path, "/") == ""
}

// options returns those for logging in and for TLS.
func (a *Access) options(user *url.Userinfo) ([]nats.Option, error) {
	var options []nats.Option
	name, variable := user.Username(), a.Getenv("NATS_PASSWORD")
	password, given := user.Password()
	switch {
	case given:
		options = append(options, nats.UserInfo(name, password))
	case variable != "":
		options = append(options, nats.UserInfo(cmp.Or(name, a.Getenv("NATS_USER")), variable))
	default:
		options = append(options, nats.Token(cmp.Or(name, a.Getenv("NATS_TOKEN"))))
	}
	creds := cmp.Or(a.Creds, a.Getenv("NATS_CREDS"))
	if strings.Contains(creds, "\n") {
		return nil, input.Errorf("--nats-creds and NATS_CREDS take the name of a file").Fix("save the credentials in one")
	}
	for _, file := range []string{creds, a.CA, a.Cert, a.Key} {
		if file == "" {
			continue
		}
		if _, err := input.ReadFile(file); err != nil {
			return nil, err
		}
	}
	if (a.Cert == "") != (a.Key == "") {
		return nil, input.Errorf("--nats-cert and --nats-key go together").Fix("give both")
	}
	for _, file := range []struct {
		name, want string
		option     nats.Option
	}{
		{creds, "--nats-creds a file with a user's JWT and seed", nats.UserCredentials(creds)},
		{a.CA, "--nats-ca a PEM certificate", nats.RootCAs(a.CA)},
		{a.Cert, "--nats-cert and --nats-key a PEM certificate and its key", nats.ClientCert(a.Cert, a.Key)},
	} {
		if file.name == "" {
			continue
		}
		if !usable(file.option) {
			return nil, input.Errorf("the file cannot be used").At(file.name, 0).Fix("give %s", file.want)
		}
		options = append(options, file.option)
	}
	return options, nil
}

// usable tries an option's files before anything is sent, since a file that is no JWT would go to the server as one.
func usable(option nats.Option) bool {
	var o nats.Options
	if option(&o) != nil {
		return false
	}
	if o.SignatureCB == nil {
		return true
	}
	jwt, jwtErr := o.UserJWT()
	_, err := o.SignatureCB([]byte("nonce"))
	return jwtErr == nil && err == nil && strings.Count(jwt, ".") == 2
}
