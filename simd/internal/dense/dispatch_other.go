//go:build noasm || !(amd64 || arm64)

package dense

func supported() []Level { return nil }

func (Level) multiply(p *product) { multiply(p) }
