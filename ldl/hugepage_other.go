//go:build !linux

package ldl

func adviseHugePages([]float64) {}
