//go:build noasm || !(amd64 || arm64)

package vecmath

func (Unit) exp(_, _ []float64) int { return 0 }
func (Unit) log(_, _ []float64) int { return 0 }
func (Unit) sin(_, _ []float64) int { return 0 }
func (Unit) cos(_, _ []float64) int { return 0 }
