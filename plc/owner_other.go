//go:build !unix

package plc

import "os"

// handOver has nothing to do where a new file inherits its folder's rights.
func handOver(*os.Root, string) error { return nil }
