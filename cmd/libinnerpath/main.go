// Command libinnerpath is innerpath as a C library with Ipopt's C interface,
// which innerpath.h declares and documents:
//
//	go build -buildmode=c-shared -o libinnerpath.so ./cmd/libinnerpath
package main

/*
#include <stdint.h>
#include <stdlib.h>
#include "innerpath.h"

struct IpoptProblemInfo { uintptr_t handle; };
typedef const char const_char;
typedef const ipnumber const_number;
*/
import "C"

import (
	"errors"
	"fmt"
	"os"
	"runtime/cgo"
	"slices"
	"strconv"
	"unsafe"

	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/internal/textio"
)

func main() {}

// guard runs the body of an exported function, so that no panic reaches C. It
// reports whether the body succeeded, and tells standard error why not.
func guard(function string, body func() error) (ok C.bool) {
	defer func() {
		if fault := recover(); fault != nil {
			fmt.Fprintf(os.Stderr, "innerpath: %s: internal error: %v\n", function, fault)
		}
	}()
	err := body()
	if err != nil {
		fmt.Fprintf(os.Stderr, "innerpath: %s: %s\n", function, textio.Printable(err.Error()))
	}
	return err == nil
}

// with is guard for a function that takes a problem.
func with(function string, handle C.IpoptProblem, body func(*problem) error) C.bool {
	return guard(function, func() error {
		if handle == nil {
			return errors.New("the problem is NULL")
		}
		return body(cgo.Handle(handle.handle).Value().(*problem))
	})
}

// view returns a C array as a slice, which is nil for NULL.
func view(array *C.ipnumber, length int) []float64 {
	if array == nil {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(array)), length)
}

//export CreateIpoptProblem
func CreateIpoptProblem(n C.ipindex, xL, xU *C.const_number, m C.ipindex, gL, gU *C.const_number,
	jacobianEntries, hessianEntries, indexStyle C.ipindex,
	f C.Eval_F_CB, g C.Eval_G_CB, grad C.Eval_Grad_F_CB, jac C.Eval_Jac_G_CB, hess C.Eval_H_CB) (handle C.IpoptProblem) {
	guard("CreateIpoptProblem", func() error {
		switch {
		case n < 1 || m < 0 || jacobianEntries < 0 || hessianEntries < 0:
			return errors.New("n must be positive, and no other size negative")
		case (m == 0) != (jacobianEntries == 0):
			return errors.New("there must be rows if and only if the Jacobian has entries")
		case indexStyle != 0 && indexStyle != 1:
			return errors.New("index_style must be 0 or 1")
		case xL == nil || xU == nil || f == nil || grad == nil:
			return errors.New("x_L, x_U, eval_f and eval_grad_f must not be NULL")
		case m > 0 && (gL == nil || gU == nil || g == nil || jac == nil):
			return errors.New("with rows, g_L, g_U, eval_g and eval_jac_g must not be NULL")
		}
		p := &problem{n: int(n), m: int(m), jacobianEntries: int(jacobianEntries), hessianEntries: int(hessianEntries),
			firstIndex: int32(indexStyle), f: f, g: g, grad: grad, jac: jac, hess: hess}
		s := &p.structure
		s.Lower, s.Upper = slices.Clone(view(xL, p.n)), slices.Clone(view(xU, p.n))
		s.RowLower, s.RowUpper = slices.Clone(view(gL, p.m)), slices.Clone(view(gU, p.m))
		handle = (C.IpoptProblem)(C.malloc(C.sizeof_struct_IpoptProblemInfo))
		handle.handle = C.uintptr_t(cgo.NewHandle(p))
		return nil
	})
	return handle
}

//export FreeIpoptProblem
func FreeIpoptProblem(handle C.IpoptProblem) {
	if handle == nil {
		return
	}
	with("FreeIpoptProblem", handle, func(*problem) error {
		cgo.Handle(handle.handle).Delete()
		C.free(unsafe.Pointer(handle))
		return nil
	})
}

// setOption checks a setting and keeps it for every later solve.
func (p *problem) setOption(name, value string) error {
	if err := option.New().Set(name, value); err != nil {
		return err
	}
	p.options = slices.DeleteFunc(p.options, func(o option.Setting) bool { return o.Name == name })
	p.options = append(p.options, option.Setting{Name: name, Value: value})
	return nil
}

//export AddIpoptStrOption
func AddIpoptStrOption(handle C.IpoptProblem, name, value *C.const_char) C.bool {
	return with("AddIpoptStrOption", handle, func(p *problem) error { return p.setOption(C.GoString(name), C.GoString(value)) })
}

//export AddIpoptNumOption
func AddIpoptNumOption(handle C.IpoptProblem, name *C.const_char, value C.ipnumber) C.bool {
	return with("AddIpoptNumOption", handle, func(p *problem) error {
		return p.setOption(C.GoString(name), strconv.FormatFloat(float64(value), 'g', -1, 64))
	})
}

//export AddIpoptIntOption
func AddIpoptIntOption(handle C.IpoptProblem, name *C.const_char, value C.ipindex) C.bool {
	return with("AddIpoptIntOption", handle, func(p *problem) error { return p.setOption(C.GoString(name), strconv.Itoa(int(value))) })
}

//export OpenIpoptOutputFile
func OpenIpoptOutputFile(handle C.IpoptProblem, path *C.const_char, level C.int) C.bool {
	return with("OpenIpoptOutputFile", handle, func(p *problem) error {
		if err := textio.CheckWritable(C.GoString(path)); err != nil {
			return err
		}
		if err := p.setOption("file_print_level", strconv.Itoa(int(level))); err != nil {
			return err
		}
		return p.setOption("output_file", C.GoString(path))
	})
}

//export SetIpoptProblemScaling
func SetIpoptProblemScaling(handle C.IpoptProblem, objScale C.ipnumber, xScale, gScale *C.const_number) C.bool {
	return with("SetIpoptProblemScaling", handle, func(p *problem) error {
		p.objectiveScale = float64(objScale)
		p.structure.VariableScale, p.structure.RowScale = slices.Clone(view(xScale, p.n)), slices.Clone(view(gScale, p.m))
		return nil
	})
}

//export SetIntermediateCallback
func SetIntermediateCallback(handle C.IpoptProblem, callback C.Intermediate_CB) C.bool {
	return with("SetIntermediateCallback", handle, func(p *problem) error {
		p.intermediate = callback
		return nil
	})
}

// innerpathSolve is the body of IpoptSolve, in entry.c.
//
//export innerpathSolve
func innerpathSolve(handle C.IpoptProblem, x, g, objective, multG, multXL, multXU *C.ipnumber, data C.uintptr_t) C.int {
	code := status(C.Invalid_Problem_Definition)
	with("IpoptSolve", handle, func(p *problem) (err error) {
		code = C.Internal_Error // stays after a panic
		out := arrays{x: view(x, p.n), g: view(g, p.m), objective: view(objective, 1),
			lambda: view(multG, p.m), zLower: view(multXL, p.n), zUpper: view(multXU, p.n)}
		code, err = p.solve(out, uintptr(data))
		return err
	})
	return code
}

//export GetIpoptCurrentIterate
func GetIpoptCurrentIterate(handle C.IpoptProblem, scaled C.bool, n C.ipindex, x, zL, zU *C.ipnumber,
	m C.ipindex, g, lambda *C.ipnumber) C.bool {
	return with("GetIpoptCurrentIterate", handle, func(p *problem) error {
		at, err := p.currentPoint(bool(scaled), int(n), int(m))
		if err != nil {
			return err
		}
		arrays{x: view(x, p.n), lambda: view(lambda, p.m), zLower: view(zL, p.n), zUpper: view(zU, p.n)}.store(at)
		if g == nil {
			return nil
		}
		return p.Constraints(at.X, view(g, p.m))
	})
}

//export GetIpoptCurrentViolations
func GetIpoptCurrentViolations(handle C.IpoptProblem, scaled C.bool, n C.ipindex, xL, xU, complL, complU, gradLag *C.ipnumber,
	m C.ipindex, gViolation, complG *C.ipnumber) C.bool {
	return with("GetIpoptCurrentViolations", handle, func(p *problem) error {
		at, err := p.currentPoint(bool(scaled), int(n), int(m))
		if err != nil {
			return err
		}
		clear(view(xL, p.n)) // bounds hold at every iterate
		clear(view(xU, p.n))
		p.boundProducts(at, view(complL, p.n), view(complU, p.n))
		return errors.Join(p.lagrangianGradient(at, view(gradLag, p.n)), p.rowResiduals(at, view(gViolation, p.m), view(complG, p.m)))
	})
}
