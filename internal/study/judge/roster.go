package judge

import "github.com/ratebench/ratebench/internal/runfolder"

// Roster is runfolder's.
type Roster = runfolder.Roster

// Duty is runfolder's.
type Duty = runfolder.Duty

// ShardFolder is runfolder.Shard.
func ShardFolder(dir string, shard int) string { return runfolder.Shard(dir, shard) }
