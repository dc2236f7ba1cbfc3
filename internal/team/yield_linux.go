package team

import "syscall"

// yieldThread lets the threads of other processes have the processor.
func yieldThread() { _, _, _ = syscall.RawSyscall(syscall.SYS_SCHED_YIELD, 0, 0, 0) }
