// Package fleet spreads one run over several hosts: as shards that the user starts, or through agents on NATS.
//
// A coordinator and its agents exchange no commands. Each repeats its whole state several times a
// second, the coordinator in an announcement and an agent in a status, and acts on the latest that it has heard.
// So a message may be lost or doubled, silence means that the other side is gone, and no job is
// stored where it could be delivered again. Only the histories pass through JetStream.
//
//	coordinator                          agent
//	offers the job                       idle
//	assigns N agents                     checking, then checked: the preflight has passed
//	has the user confirm; Prepare        preparing, then ready: connected, with its earliest start
//	Start                                sending, then done: cleaned up, and its history sent
//	releases the agent                   idle
package fleet
