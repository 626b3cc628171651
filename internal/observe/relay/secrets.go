package relay

import (
	"net/http"
	"regexp"
	"strings"
)

const credentialWords = `(?i:key|sign|auth|pass|token|secret)`

var (
	credentialName = regexp.MustCompile(credentialWords)
	// credentialField matches a field in JSON, or in a form. One of its groups is the value.
	credentialField = regexp.MustCompile(credentialWords + `\w*(?:"\s*:\s*"([^"]*)|=([^&]*))`)
)

// credentials returns the values of the headers and query parameters whose names suggest a credential.
func credentials(request *http.Request) []string {
	var found []string
	for _, fields := range []map[string][]string{request.Header, request.URL.Query()} {
		for name, values := range fields {
			if credentialName.MatchString(name) {
				found = append(found, values...)
				found = append(found, strings.Fields(strings.Join(values, " "))...) // as the token in "Bearer TOKEN"
			}
		}
	}
	return found
}

// credentialsIn returns the values of such fields in a body or a login message.
func credentialsIn(body string) []string {
	const longestLogin = 4 << 10
	var found []string
	for _, match := range credentialField.FindAllStringSubmatch(body[:min(len(body), longestLogin)], -1) {
		found = append(found, strings.Clone(match[1]+match[2]))
	}
	return found
}

func redact(text string, secrets []string) string {
	// A shorter value, such as a signature's version, is no secret and would match all over.
	const shortest = 6
	for _, secret := range secrets {
		if len(secret) >= shortest {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return text
}
