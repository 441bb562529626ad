package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
)

// The defaults of examples/membrane, which the peer lacks.
const (
	membraneImage    = "examples/membrane/relief.png"
	membraneHeight   = 0.2
	membranePressure = 5
)

func checkMembrane(in instance, file string) (verdict, error) {
	data, err := os.ReadFile(membraneImage)
	if err != nil {
		return verdict{}, err
	}
	relief, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return verdict{}, err
	}
	values, err := readVec(file, in.size[0]*in.size[1])
	if err != nil {
		return verdict{}, err
	}
	return judgeMembrane(values, in.size[0], in.size[1], relief), nil
}

func judgeMembrane(values []float64, mx, my int, relief image.Image) verdict {
	hx, hy := 1/float64(mx+1), 1/float64(my+1)
	load := hx * hy * membranePressure
	at := func(i, j int) float64 {
		if i < 0 || j < 0 || i == mx || j == my {
			return 0
		}
		return values[j*mx+i]
	}
	var v verdict
	for j := range my {
		for i := range mx {
			x := at(i, j)
			f := hy/hx*(2*x-at(i-1, j)-at(i+1, j)) + hx/hy*(2*x-at(i, j-1)-at(i, j+1)) + load
			slack := x - membraneHeight*grey(relief, float64(i+1)*hx, float64(j+1)*hy)
			residual := min(f, slack)
			v.Residual += residual * residual
			v.Largest = max(v.Largest, math.Abs(residual))
			v.Violation = max(v.Violation, -slack)
			v.Energy += x * (f + load) / 2
		}
	}
	v.Residual = math.Sqrt(v.Residual)
	return v
}

// grey interpolates between the centres of the pixels, with y running upwards.
func grey(picture image.Image, x, y float64) float64 {
	box := picture.Bounds()
	column, across := math.Modf(max(0, x*float64(box.Dx())-0.5))
	row, down := math.Modf(max(0, (1-y)*float64(box.Dy())-0.5))
	pixel := func(right, below int) float64 {
		c := picture.At(box.Min.X+min(int(column)+right, box.Dx()-1), box.Min.Y+min(int(row)+below, box.Dy()-1))
		return float64(color.Gray16Model.Convert(c).(color.Gray16).Y) / math.MaxUint16
	}
	return (1-down)*((1-across)*pixel(0, 0)+across*pixel(1, 0)) + down*((1-across)*pixel(0, 1)+across*pixel(1, 1))
}
