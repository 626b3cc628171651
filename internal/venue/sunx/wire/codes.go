package wire

import "github.com/ratebench/ratebench/internal/venue"

const (
	success = "200"
	// otherError stands for a refusal that has no code.
	otherError = "error"

	checkKey   = "check the access key, that it has the Trade permission, and its IP list"
	askSupport = "see the account's notices on the venue's site, or ask its support"
	fixOrder   = "correct the stream's order: parameters"
)

// row is some codes, what they mean, and the remedy if there is one.
type row = [3]string

// Codes sorts the codes that an order call or a login can get, by HTX's table of November 2025. SunX is presumed to use the same.
// Market data and the gateway use words for codes.
var Codes = venue.NewCodeTable(map[venue.Class][]row{
	venue.Throttled: {
		{"1032 429", "over a rate limit", "something else is using the same budget; stop it, or try again"},
	},
	venue.MayBePlaced: {
		{"500 1000 1002 1046 1108", "an error inside the venue; the request may have taken effect", ""},
		{"1005", "the request timed out inside the venue; it may have taken effect", ""},
	},
	venue.Fatal: {
		{"403 512 12004 12007", "the key is not known, or may not do this", checkKey},
		{"1003 1253 513 12002 12003 12008", "the signature was wrong", ""},
		{"api-signature-not-valid", "the key, signature or timestamp was wrong", ""},
		{"1010 1011 1012 1018", "the account does not exist", "open a USDT-margined futures account first"},
		{"1073 1074 1100 1480 12009", "the account is barred from trading", askSupport},
		// A run that went on would earn a longer ban.
		{"1084", "the account is barred from placing orders for cancelling too many; this is not a rate limit",
			"wait for the ban to end, 5 to 30 minutes, and use a shorter or slower plan"},
		{"1109 1113 1115 1205", "the key lacks the permission", checkKey},
		{"1220 1228 1254", "futures trading is not switched on for the account", "open a USDT-margined futures account first"},
		{"1224 1350 50001", "the account's country or region may not trade futures", askSupport},
		{"1230 1231", "the account has not finished its identity checks", "finish them on the venue's site"},
		{"2002", "the connection was not logged in", ""},
		{"1200 2003", "the login failed", ""},
		{"12001 12006", "the signature's timestamp was malformed or more than 5 minutes off", "synchronise this machine's clock"},
		{"12005", "the key may not be used from this address", "add this machine's address to the key's IP list"},
	},
	venue.NoFunds: {
		{"1047 1055 1075 1090 1091 10921 10931", "margin was insufficient", "move funds into the futures account, or place smaller orders"},
	},
	venue.NeverAllowed: {
		{"1013 1014 1332", "the contract is not known", "choose another"},
		{"501 1030", "the request was malformed", ""},
		{"1037 1094 1206 1233 1349 1450 1451", "the account's leverage does not allow it", "change it on the venue's site"},
		{"1038 1412", "the price was not a multiple of the tick", fixOrder},
		{"1040", "the volume was not a whole number of contracts", fixOrder},
		{"1041", "the volume was above the maximum", fixOrder},
		{"1048 1484 1492", "there was no position to reduce", "remove reduce_only"},
		{"1052", "the batch was too large", "lower max_batch in a profile that extends the venue's"},
		{"1057 1058 1060 1086 1104 1105", "the contract was suspended, or closed to new positions", "choose another"},
		{"504 1066", "a required parameter was empty", fixOrder},
		{"502 1031 1033 1034 1035 1036 1049 1065 1067 1347 1491 invalid-parameter", "a parameter was invalid", fixOrder},
		{"1348 1486 1487 1488 1498 1499 1500 1502 1503 1505 1507 1600 4002 4007", "the account's mode does not allow it",
			"change the mode on the venue's site, or margin_mode and position_side under order:"},
	},
	venue.TryLater: {
		{"1001 1431", "the venue was not ready", ""},
		{"1004", "the venue was busy; this is not a rate limit", ""},
		{"1015 1016 1053 1054", "the venue had no price for the contract", ""},
		{"1056 1059 1077 1078 1079 1080 1411", "the contract was being settled", ""},
		{"1083 1097", "the position was being liquidated", ""},
	},
	venue.OrderGone: {
		{"1017 1061", "the order does not exist", ""},
		{"1062", "the order was already being cancelled", ""},
		{codeFilled, "the order had already been filled", ""},
		{"1071", "the order had already been cancelled", ""},
	},
	venue.Rejected: {
		{"1039 1069 1072", "the price was outside the allowed band", ""},
		{"1042 1043 1044 1461 1462 1463", "the order would exceed a position limit", ""},
		{"1050 1064", "the client order id was already in use", ""},
		{"1051", "there was no order to cancel", ""},
		{"1088", "cancels were barred on the contract", askSupport},
		{"1234 1235 1464 1465", "too many orders were pending on the contract; this is not a rate limit", ""},
		{otherError, "the venue refused the request, and gave no code", ""},
	},
})

const codeFilled = "1063"
