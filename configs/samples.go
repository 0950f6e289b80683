package configs

import _ "embed" // for the samples and schemas

var (
	//go:embed weldline.yaml
	sampleConfig string
	//go:embed s7-1500.yaml
	sampleS7 string
	//go:embed fanuc.yaml
	sampleFANUC string
	//go:embed kuka.yaml
	sampleKUKA string
	//go:embed abb.yaml
	sampleABB string
	//go:embed line.yaml
	sampleLine string
	//go:embed weldline.schema.json
	configSchema string
	//go:embed line.schema.json
	lineSchema string
)

// Samples returns commented configuration files by name: "general", and one for each kind of controller.
func Samples() map[string]string {
	return map[string]string{"general": sampleConfig, "s7-1500": sampleS7, "fanuc": sampleFANUC, "kuka": sampleKUKA, "abb": sampleABB}
}

// SampleLine returns a commented line file: the worked example of the paper behind the planner.
func SampleLine() []byte { return []byte(sampleLine) }

// Schemas returns the JSON Schemas of the two files, as "config" and "line".
func Schemas() map[string]string {
	return map[string]string{"config": configSchema, "line": lineSchema}
}
