// Package schemas holds the JSON Schemas with which editors complete and check plans and profiles.
// They describe the usual spelling; the parsers also take other letter cases and ways to write a number.
package schemas

import _ "embed" // for the two files

// Plan is the schema of a plan.
//
//go:embed plan.schema.json
var Plan []byte

// Profile is the schema of a limits profile.
//
//go:embed profile.schema.json
var Profile []byte
