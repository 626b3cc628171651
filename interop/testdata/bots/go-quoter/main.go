// Command go-quoter is a market maker on net/http and gorilla/websocket, at OKX's own addresses and with keys of its own.
//
//	go-quoter ROUNDS QUOTES
//
// Each round places so many quotes in batches of 20 over the socket, and cancels them over REST.
// At the end it prints when it sent each.
package main

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"
)

const (
	key, secret, passphrase = "real-key-0004", "real-secret", "real-passphrase"
	instrument              = "BTC-USDT-SWAP"
	batchSize               = 20
)

type object = map[string]any

// message is any reply or push.
type message struct {
	Code string
	Data []struct {
		InstIDCode   int64
		OrdID, SCode string
		Bids         [][]string
	}
}

type bot struct {
	private *websocket.Conn
	code    int64 // the instrument's
	bid     atomic.Int64
	books   atomic.Int64

	orders, cancels []int64 // when each was sent, in Unix milliseconds
	errors          int
}

func main() {
	rounds, quotes := must(strconv.Atoi(os.Args[1])), must(strconv.Atoi(os.Args[2]))
	b := &bot{private: logIn()}
	b.code = call("GET", "/api/v5/public/instruments?instType=SWAP&instId="+instrument, nil).Data[0].InstIDCode
	call("GET", "/api/v5/account/balance", nil)
	go b.followBook()
	for b.bid.Load() == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	for range rounds {
		for range quotes / batchSize {
			b.cancel(b.place())
		}
		time.Sleep(500 * time.Millisecond)
	}
	tally := object{"order": b.orders, "cancel": b.cancels, "errors": b.errors, "books": b.books.Load()}
	fmt.Printf("tally %s\n", must(json.Marshal(tally)))
}

func (b *bot) followBook() {
	public := dial("public")
	check(public.WriteJSON(object{"op": "subscribe", "args": []object{{"channel": "books5", "instId": instrument}}}))
	for {
		for _, book := range receive(public).Data {
			b.books.Add(1)
			b.bid.Store(int64(must(strconv.ParseFloat(book.Bids[0][0], 64))))
		}
	}
}

// place returns the ids of the orders that rest.
func (b *bot) place() (ids []string) {
	var batch []object
	for level := range int64(batchSize) {
		price := fmt.Sprint(b.bid.Load()*98/100 - level)
		batch = append(batch, object{"instIdCode": b.code, "tdMode": "cross", "side": "buy", "ordType": "post_only", "sz": "1", "px": price})
		b.orders = append(b.orders, time.Now().UnixMilli())
	}
	check(b.private.WriteJSON(object{"id": fmt.Sprint(len(b.orders)), "op": "batch-orders", "args": batch}))
	for _, order := range receive(b.private).Data {
		if order.SCode == "0" {
			ids = append(ids, order.OrdID)
		}
	}
	b.errors += batchSize - len(ids)
	return ids
}

func (b *bot) cancel(ids []string) {
	if len(ids) == 0 {
		return
	}
	var batch []object
	for _, id := range ids {
		batch = append(batch, object{"instId": instrument, "ordId": id})
		b.cancels = append(b.cancels, time.Now().UnixMilli())
	}
	b.errors += len(ids)
	for _, order := range call("POST", "/api/v5/trade/cancel-batch-orders", must(json.Marshal(batch))).Data {
		if order.SCode == "0" {
			b.errors--
		}
	}
}

func call(method, path string, body []byte) (m message) {
	now := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	request := must(http.NewRequest(method, "https://www.okx.com"+path, bytes.NewReader(body)))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("OK-ACCESS-KEY", key)
	request.Header.Set("OK-ACCESS-PASSPHRASE", passphrase)
	request.Header.Set("OK-ACCESS-TIMESTAMP", now)
	request.Header.Set("OK-ACCESS-SIGN", sign(now+method+path+string(body)))
	reply := must(http.DefaultClient.Do(request))
	defer reply.Body.Close()
	check(json.NewDecoder(reply.Body).Decode(&m))
	return m
}

func logIn() *websocket.Conn {
	socket, now := dial("private"), fmt.Sprint(time.Now().Unix())
	login := object{"apiKey": key, "passphrase": passphrase, "timestamp": now, "sign": sign(now + "GET/users/self/verify")}
	check(socket.WriteJSON(object{"op": "login", "args": []object{login}}))
	if reply := receive(socket); reply.Code != "0" {
		log.Fatal("the login was refused with ", reply.Code)
	}
	return socket
}

func dial(name string) *websocket.Conn {
	socket, _, err := websocket.DefaultDialer.Dial("wss://ws.okx.com:8443/ws/v5/"+name, nil)
	return must(socket, err)
}

func receive(socket *websocket.Conn) (m message) {
	check(socket.ReadJSON(&m))
	return m
}

func sign(text string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(text))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
