// Package namespace starts a process in Linux namespaces of its own, without root, as the same user.
// It is empty on other systems.
package namespace
