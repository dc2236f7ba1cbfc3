package model_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"regexp"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// Problem 71 of Hock and Schittkowski.
func Example() {
	m := model.New()
	x := m.Vars("x", 4).Within(1, 5).Start(1, 5, 5, 1)
	m.Minimize(model.Product(x[0], x[3], model.Sum(x[:3]...)).Add(x[2]))
	m.Constrain("product", model.Ge(model.Product(x...), 25))
	sphere := m.Constrain("sphere", model.Eq(model.Dot(x, x), 40))

	sol, err := m.Solve(context.Background(), solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.4f at %.4f\n", sol.Status, sol.Objective, sol.Values(x))
	fmt.Printf("price of the sphere: %.4f\n", sol.Dual(sphere))
	// Output:
	// optimal: 17.0140 at [1.0000 4.7430 3.8211 1.3794]
	// price of the sphere: -0.1615
}

// A chain of 20 links and length 2 hangs between two points 1 apart.
func ExampleModel_ConstrainEach() {
	const links = 20
	m := model.New()
	x, y := m.Vars("x", links+1), m.Vars("y", links+1)
	for i := range x {
		x[i].Start(float64(i) / links)
		y[i].Start(-math.Sin(math.Pi * float64(i) / links))
	}
	x[0].Within(0, 0)
	y[0].Within(0, 0)
	x[links].Within(1, 1)
	y[links].Within(0, 0)
	m.ConstrainEach("link", links, func(i int) model.Relation {
		return model.Le(x[i+1].Sub(x[i]).Pow(2).Add(y[i+1].Sub(y[i]).Pow(2)), 0.1*0.1)
	})
	m.Minimize(model.Sum(y...))

	sol, err := m.Solve(context.Background(), solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	lowest, err := sol.ValueOf("y[10]")
	fmt.Printf("%.2f %v\n", lowest, err)
	// Output: -0.80 <nil>
}

func ExampleModel_Resolve() {
	m := model.New()
	x := m.Vars("x", 2).Within(0, 10)
	budget := m.Param("budget", 0)
	m.Maximize(x[0].Mul(x[1]))
	cost := m.Constrain("cost", model.Le(model.Dot([]float64{1, 2}, x), budget))

	for _, b := range []float64{4, 6, 8} {
		budget.Set(b)
		sol, err := m.Resolve(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("budget %g: x = %.2f, price %.2f\n", b, sol.Values(x), sol.Dual(cost))
	}
	// Output:
	// budget 4: x = [2.00 1.00], price 1.00
	// budget 6: x = [3.00 1.50], price 1.50
	// budget 8: x = [4.00 2.00], price 2.00
}

// The can of least surface for its volume.
func ExampleSolution_Sensitivity() {
	m := model.New()
	volume := m.Param("volume", 2*math.Pi)
	r, h := m.Var("r").Within(0.1, 10), m.Var("h").Within(0.1, 10)
	surface := r.Mul(r.Add(h)).Times(2 * math.Pi)
	m.Minimize(surface)
	m.Constrain("holds", model.Eq(r.Pow(2).Mul(h).Times(math.Pi), volume))

	sol, err := m.Solve(context.Background(), solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	d, err := sol.Sensitivity(volume)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("r = %.4f, dr/dV = %.4f, dS/dV = %.4f\n", sol.Value(r), d.Value(r), d.Value(surface))
	// Output: r = 1.0000, dr/dV = 0.0531, dS/dV = 2.0000
}

func ExampleModel_Err() {
	m := model.New()
	x := m.Vars("x", 3).Start(1, 2)
	x[0].Set(4)
	// Each message ends with the file and line of the call, as in " (main.go:12)".
	fmt.Println(regexp.MustCompile(` \(.*\)`).ReplaceAllString(m.Err().Error(), ""))
	// Output:
	// model: Start has 2 values for 3 items, of which the first is the variable x[0]
	// model: Set needs a parameter, not the variable x[0]
}
