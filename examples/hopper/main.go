// Hopper pushes a falling block 3 m along the floor in 2 s, with the least effort.
// Nothing in the model says when the block lands or whether it slides: contact and
// Coulomb friction are complementary pairs.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const (
	steps    = 100
	h        = 2.0 / steps // s
	gravity  = 9.81
	friction = 0.3
)

func main() {
	m := model.New()
	height, climb := m.Vars("height", steps+1), m.Vars("climb", steps+1)
	place, speed := m.Vars("place", steps+1), m.Vars("speed", steps+1)
	// Forces are per kilogram. Friction has a part for each direction.
	push, normal := m.Vars("push", steps).Within(-10, 10), m.Vars("normal", steps)
	forward, backward, slip := m.Vars("forward", steps), m.Vars("backward", steps), m.Vars("slip", steps)

	height[0].Within(1, 1)
	place[steps].Within(3, 3)
	model.Vector{climb[0], place[0], speed[0], speed[steps]}.Within(0, 0)
	for k := range steps {
		follows := func(state model.Vector, rate model.Expr) {
			m.Constrain("", model.Eq(state[k+1], state[k].Add(rate.Times(h))))
		}
		follows(height, climb[k+1])
		follows(climb, normal[k].Plus(-gravity))
		follows(place, speed[k+1])
		follows(speed, push[k].Add(forward[k]).Sub(backward[k]))

		// The floor pushes only on a block that touches it.
		m.Constrain("", model.Complements(height[k+1], normal[k]))
		// The block slips only when friction is at its limit, and friction opposes the slip.
		m.Constrain("", model.Complements(normal[k].Times(friction).Sub(forward[k]).Sub(backward[k]), slip[k]))
		m.Constrain("", model.Complements(slip[k].Add(speed[k+1]), forward[k]))
		m.Constrain("", model.Complements(slip[k].Sub(speed[k+1]), backward[k]))
	}
	m.Minimize(model.Dot(push, push).Times(h))

	sol, err := m.Solve(context.Background(), solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if !sol.Status.Solved() {
		log.Fatal(sol.Message)
	}
	landing := 0
	for sol.Value(height[landing]) > 1e-6 {
		landing++
	}
	fmt.Printf("%v, %v: effort %.2f\n", sol.Status, sol.Stationarity, sol.Objective)
	fmt.Printf("lands after %.2f s, and then rests on %.2f N/kg\n", float64(landing)*h, sol.Value(normal[steps-1]))
}
