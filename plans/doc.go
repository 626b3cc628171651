// Package plans reads the plan format, and holds the built-in plans.
package plans
