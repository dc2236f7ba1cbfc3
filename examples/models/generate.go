// Package models holds no code, only problems to try the innerpath command on.
//
// crane.nl.gz is the control family of the benchmark at 5,000 variables: a
// trolley makes its swinging load follow a moving target for 100 seconds.
package models

//go:generate go run ../../bench -write crane.nl.gz control:5000
