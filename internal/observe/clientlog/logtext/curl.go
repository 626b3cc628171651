package logtext

import (
	"regexp"
	"strings"
)

var (
	curlMethod = regexp.MustCompile(` (?:-X ?|--request[ =])['"]?([A-Z]+)`)
	curlBody   = regexp.MustCompile(` (?:-d|--data|--json)\b`)
)

// methodOfCurl returns the method of a request that is logged as a curl command, or "" for any other line.
func methodOfCurl(line string) string {
	_, arguments, isCurl := strings.Cut(line, "curl -")
	if !isCurl {
		return ""
	}
	arguments = " -" + arguments
	if found := curlMethod.FindStringSubmatch(arguments); found != nil {
		return Method(found[1])
	}
	if curlBody.MatchString(arguments) {
		return "POST"
	}
	return "GET"
}
