// Command slog places orders and logs each with its reply on standard output: slog COUNT json|text
package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
)

const path = "/api/v5/trade/order"

func main() {
	count, err := strconv.Atoi(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	logger := slog.New(slog.NewJSONHandler(os.Stdout, nil))
	if os.Args[2] == "text" {
		logger = slog.New(slog.NewTextHandler(os.Stdout, nil))
	}
	logger.Info("starting", "orders", count, "key", "sim-key")
	for i := range count {
		const order = `{"instId":"BTC-USDT-SWAP","tdMode":"cross","clOrdId":"q%d","side":"buy","ordType":"limit","px":"50000","sz":"1"}`
		if err := place(logger, fmt.Sprintf(order, i)); err != nil {
			log.Fatal(err)
		}
	}
}

func place(logger *slog.Logger, body string) error {
	request, err := http.NewRequest(http.MethodPost, os.Getenv("RATEBENCH_REST_URL")+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	now := time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
	mac := hmac.New(sha256.New, []byte("sim-secret"))
	mac.Write([]byte(now + request.Method + path + body))
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("OK-ACCESS-KEY", "sim-key")
	request.Header.Set("OK-ACCESS-PASSPHRASE", "sim-passphrase")
	request.Header.Set("OK-ACCESS-TIMESTAMP", now)
	request.Header.Set("OK-ACCESS-SIGN", base64.StdEncoding.EncodeToString(mac.Sum(nil)))

	logger.Info("request", "method", request.Method, "url", request.URL.String(), "headers", request.Header, "body", body)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	logger.Info("response", "method", request.Method, "url", request.URL.String(), "status", response.StatusCode, "body", string(reply))
	return err
}
