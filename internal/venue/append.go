package venue

import "strconv"

// Append appends each of the parts. Requests are built with it, so that sending allocates nothing.
func Append(dst []byte, parts ...string) []byte {
	for _, part := range parts {
		dst = append(dst, part...)
	}
	return dst
}

// AppendHeader appends an HTTP header line whose value is a number.
func AppendHeader(dst []byte, name string, value int64) []byte {
	dst = Append(dst, name, ": ")
	dst = strconv.AppendInt(dst, value, 10)
	return append(dst, "\r\n"...)
}

// AppendArray appends a JSON array with an element for each item.
func AppendArray(dst []byte, items []Item, appendOne func([]byte, Item) []byte) []byte {
	dst = append(dst, '[')
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendOne(dst, item)
	}
	return append(dst, ']')
}
