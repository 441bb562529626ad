package main

import (
	"bytes"
	_ "embed"
	"fmt"
	"image/color"
	"image/png"
	"math"
	"os"
)

//go:embed relief.png
var builtIn []byte

// maxPixels keeps a damaged header from claiming all the memory.
const maxPixels = 1 << 27

// A relief is a picture stretched over the unit square, top row first.
type relief struct {
	width, height int
	grey          []uint16
}

// readRelief decodes a PNG of any kind. Colours count by their brightness, and
// transparency as black.
func readRelief(path string) (r relief, err error) {
	data := builtIn
	if path != "" {
		if data, err = os.ReadFile(path); err != nil {
			return r, err
		}
	}
	size, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return r, fmt.Errorf("not a PNG image (%w)", err)
	}
	if size.Width > maxPixels/size.Height {
		return r, fmt.Errorf("%d x %d pixels are more than the %d allowed", size.Width, size.Height, maxPixels)
	}
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		return r, fmt.Errorf("the image is truncated or damaged (%w)", err)
	}
	r = relief{size.Width, size.Height, make([]uint16, 0, size.Width*size.Height)}
	for row := range r.height {
		for column := range r.width {
			r.grey = append(r.grey, color.Gray16Model.Convert(picture.At(column, row)).(color.Gray16).Y)
		}
	}
	return r, nil
}

// at returns the brightness, from 0 to 1, bilinear between the pixels' centres.
func (r *relief) at(x, y float64) float64 {
	left, right, across := between(x, r.width)
	top, bottom, down := between(1-y, r.height)
	along := func(row int) float64 {
		return (1-across)*float64(r.grey[row*r.width+left]) + across*float64(r.grey[row*r.width+right])
	}
	return ((1-down)*along(top) + down*along(bottom)) / math.MaxUint16
}

// between returns the pixels on either side of a position in (0, 1), and the
// weight of the second.
func between(position float64, pixels int) (first, second int, weight float64) {
	place := max(position*float64(pixels)-0.5, 0)
	first = int(place)
	return first, min(first+1, pixels-1), place - float64(first)
}
