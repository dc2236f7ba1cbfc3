//go:build !linux

package main

func promoteFirstHeap() {}

func reserveHugeHeap(int64) {}
