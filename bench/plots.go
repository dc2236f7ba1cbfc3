package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/innerpath/innerpath/internal/textio"
)

// profile returns solver k's time on each problem that it solved, as a multiple
// of the fastest solver's there, in increasing order.
func (t *table) profile(k int) []float64 {
	var ratios []float64
	for _, r := range t.rows {
		if r.results[k].outcome != solved {
			continue
		}
		fastest := math.Inf(1)
		for _, res := range r.results {
			if res.outcome == solved {
				fastest = min(fastest, res.seconds)
			}
		}
		ratios = append(ratios, r.results[k].seconds/fastest)
	}
	slices.Sort(ratios)
	return ratios
}

// plotProfile draws the performance profile of E. D. Dolan and J. J. Moré,
// "Benchmarking optimization software with performance profiles", Mathematical
// Programming 91(2), 2002, 201-213.
func (t *table) plotProfile(dir string) error {
	p := newPlot(fmt.Sprintf("Performance profile on %d problems", len(t.rows)),
		"time / fastest time", "problems solved (%)")
	widest := 2.0
	for k := range t.solvers {
		for _, ratio := range t.profile(k) {
			widest = max(widest, 1.2*ratio)
		}
	}
	for k, s := range t.solvers {
		steps, share, tried := plotter.XYs{{X: 1}}, 0.0, contrast(t.rows, k).tried
		for _, ratio := range t.profile(k) {
			share += 100 / float64(tried)
			steps = append(steps, plotter.XY{X: ratio, Y: share})
		}
		line := &plotter.Line{XYs: append(steps, plotter.XY{X: widest, Y: share}), StepStyle: plotter.PostStep, LineStyle: lineStyle(k)}
		p.Add(line)
		p.Legend.Add(s.name, line)
	}
	p.Y.Min, p.Y.Max = 0, 102
	p.Y.Tick.Marker = plot.ConstantTicks{{Value: 0, Label: "0"}, {Value: 25, Label: "25"}, {Value: 50, Label: "50"}, {Value: 75, Label: "75"}, {Value: 100, Label: "100"}}
	return saveFigure(filepath.Join(dir, "profile"), 16*vg.Centimeter, 10*vg.Centimeter, []*plot.Plot{p})
}

// plotScaling draws time against size: a panel for each family, and one for all files.
func (t *table) plotScaling(dir string) error {
	rows := slices.SortedStableFunc(slices.Values(t.rows), func(a, b row) int { return cmp.Compare(a.n, b.n) })
	var families []string
	for _, r := range t.rows {
		if !slices.Contains(families, r.family) {
			families = append(families, r.family)
		}
	}
	var panels []*plot.Plot
	for _, family := range families {
		p := newPlot(cmp.Or(family, "files"), "variables", "seconds")
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, logTicks{}
		for k, s := range t.solvers {
			var points plotter.XYs
			for _, r := range rows {
				if r.family == family && r.results[k].outcome == solved {
					points = append(points, plotter.XY{X: float64(max(r.n, 1)), Y: r.results[k].seconds})
				}
			}
			style := lineStyle(k)
			marks := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 3, Shape: plotutil.Shape(k)}}
			if p.Add(marks); family != "" {
				p.Add(&plotter.Line{XYs: points, LineStyle: style})
			}
			if len(panels) == 0 {
				p.Legend.Add(s.name, marks)
			}
		}
		if p.X.Min > p.X.Max {
			continue // nothing was solved
		}
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = p.X.Min/1.6, p.X.Max*1.6, p.Y.Min/2, p.Y.Max*2
		panels = append(panels, p)
	}
	if len(panels) == 0 {
		panels = append(panels, plot.New())
		panels[0].Title.Text = "No problem was solved"
	}
	return saveFigure(filepath.Join(dir, "scaling"), 10*vg.Centimeter, 8*vg.Centimeter, panels)
}

// newPlot returns an empty plot with a logarithmic horizontal axis.
func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.Padding, p.Legend.YOffs, p.Legend.Padding = 6, 6, 3
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, logTicks{}
	p.Title.TextStyle.Font.Variant, p.Legend.TextStyle.Font.Variant = "Sans", "Sans"
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Tick.Label.Font.Variant = "Sans", "Sans"
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)
	return p
}

// lineStyle tells solvers apart by dashes, and by colours that the colour-blind can distinguish.
func lineStyle(k int) draw.LineStyle {
	palette := []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}}
	return draw.LineStyle{Color: palette[k%len(palette)], Width: 1.8, Dashes: plotutil.Dashes(k)}
}

// logTicks labels the powers of ten, and their doubles and fives on a short axis.
type logTicks struct{}

func (logTicks) Ticks(low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for power := int(math.Floor(math.Log10(low))); math.Pow10(power) <= high; power++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 || high < 50*low && (digit == 2 || digit == 5) {
				tick.Label = strconv.FormatFloat(tick.Value, 'f', max(0, -power), 64)
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// saveFigure writes panels of the given size, three to a row, as stem.svg and stem.png.
func saveFigure(stem string, width, height vg.Length, panels []*plot.Plot) error {
	const margin = 10
	tiles := draw.Tiles{Cols: min(len(panels), 3), Rows: (len(panels) + 2) / 3,
		PadX: 2 * margin, PadY: 2 * margin, PadLeft: margin, PadRight: margin, PadTop: margin, PadBottom: margin}
	width, height = width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows)
	save := func(path string, canvas vg.CanvasSizer, file io.WriterTo) error {
		page := draw.New(canvas)
		page.SetColor(color.White)
		page.Fill(page.Path())
		for k, p := range panels {
			p.Draw(tiles.At(page, k%tiles.Cols, k/tiles.Cols))
		}
		return textio.WriteFile(path, func(w *bufio.Writer) error {
			_, err := file.WriteTo(w)
			return err
		})
	}
	svg, image := vgsvg.New(width, height), vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))
	return errors.Join(save(stem+".svg", svg, svg), save(stem+".png", image, vgimg.PngCanvas{Canvas: image}))
}
