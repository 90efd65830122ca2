// Audits a bundle through the verifier's C interface, with no subprocess:
//
//	go run . BUNDLE PUBLIC_KEY_FILE [ANSWER]
//
// Where v3db is not installed in the usual place, CGO_CFLAGS and CGO_LDFLAGS give its -I and -L.
package main

/*
#cgo LDFLAGS: -lv3db_verifier -lcrypto -lstdc++ -lm
#include <stdlib.h>
#include <v3db/verifier_c.h>
*/
import "C"

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"
	"time"
	"unsafe"
)

// call runs one call of v3db/session.h, and decodes its value.
func call(name string, arguments map[string][]byte, value any) error {
	session := C.v3db_session_new()
	defer C.v3db_session_free(session)
	for key, data := range arguments {
		cKey, cData := C.CString(key), C.CBytes(data)
		C.v3db_session_set(session, cKey, cData, C.size_t(len(data)))
		C.free(unsafe.Pointer(cKey))
		C.free(cData)
	}
	cName := C.CString(name)
	defer C.free(unsafe.Pointer(cName))

	var reply struct {
		Value           json.RawMessage
		Rejected, Error string
	}
	if err := json.Unmarshal([]byte(C.GoString(C.v3db_session_call(session, cName))), &reply); err != nil {
		return err
	}
	if reply.Value == nil {
		return errors.New(reply.Rejected + reply.Error)
	}
	return json.Unmarshal(reply.Value, value)
}

func audit(files []string) (verdict, summary string, err error) {
	names := []string{"bundle", "key", "answer"}
	if len(files) < 2 || len(files) > len(names) {
		return "", "", errors.New("usage: audit BUNDLE PUBLIC_KEY_FILE [ANSWER]")
	}
	arguments := map[string][]byte{"now_ms": []byte(strconv.FormatInt(time.Now().UnixMilli(), 10))}
	for i, file := range files {
		if arguments[names[i]], err = os.ReadFile(file); err != nil {
			return "", "", err
		}
	}
	var result struct {
		Report struct{ Verdict, Summary string }
	}
	err = call("audit", arguments, &result)
	return result.Report.Verdict, result.Report.Summary, err
}

func main() {
	verdict, summary, err := audit(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(2)
	}
	fmt.Printf("%s: %s\n", verdict, summary)
	if verdict != "right" {
		os.Exit(1)
	}
}
