package configs

import _ "embed" // for the samples

//go:embed line.yaml
var sampleLine string

// SampleLine returns a commented line file: the worked example of the paper behind the planner.
func SampleLine() []byte { return []byte(sampleLine) }
