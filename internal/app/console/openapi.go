package console

import (
	"cmp"
	"encoding"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// doc describes a route. The schemas come from the Go types, so they can't drift from what is sent.
type doc struct {
	summary string
	query   string       // the names of its parameters, with spaces between
	takes   reflect.Type // the request's body, if it has one
	gives   reflect.Type // the reply's
	status  int          // of success; zero stands for 200
	notice  string       // when the reply has noticeHeader, if it ever does
}

// These stand for bodies that are not JSON.
type (
	csvText     string
	eventStream string
)

// object is a piece of the description, which has no fixed shape.
type object map[string]any

func typeOf[T any]() reflect.Type { return reflect.TypeFor[T]() }

func (c *console) openAPI(r request) error {
	paths := map[string]object{}
	schemas := object{}
	for _, route := range apiRoutes() {
		method, path, _ := strings.Cut(route.pattern, " ")
		if paths[path] == nil {
			paths[path] = object{}
		}
		paths[path][strings.ToLower(method)] = route.operation(schemas)
	}
	return r.reply(http.StatusOK, object{
		"openapi": "3.0.3",
		"paths":   paths,
		"info": object{
			"title":       "Talkaround",
			"version":     "1",
			"description": "On loopback, the role viewer needs no token.",
		},
		"components": object{
			"schemas":         schemas,
			"securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}},
		},
	})
}

// operation describes a route, and adds the types that it names to schemas.
func (r route) operation(schemas object) object {
	status := cmp.Or(r.status, http.StatusOK)
	success := object{"description": http.StatusText(status)}
	if r.gives != nil {
		success["content"] = contentOf(r.gives, schemas)
	}
	if r.notice != "" {
		success["headers"] = object{noticeHeader: object{"description": r.notice, "schema": object{"type": "string"}}}
	}
	failure := object{"description": "What went wrong", "content": contentOf(typeOf[problem](), schemas)}

	text := object{"type": "string"}
	parameters := []object{}
	for name := range strings.FieldsSeq(r.query) {
		parameters = append(parameters, object{"name": name, "in": "query", "schema": text})
	}
	if strings.Contains(r.pattern, "{name}") {
		parameters = append(parameters, object{"name": "name", "in": "path", "required": true, "schema": text})
	}

	operation := object{
		"summary":    r.summary,
		"parameters": parameters,
		"responses":  object{strconv.Itoa(status): success, "default": failure},
	}
	if r.needs != anyone {
		operation["description"] = "Needs the role " + string(r.needs) + "."
		operation["security"] = []object{{"token": []string{}}}
	}
	if r.takes != nil {
		operation["requestBody"] = object{"required": true, "content": contentOf(r.takes, schemas)}
	}
	return operation
}

func contentOf(body reflect.Type, schemas object) object {
	mediaType := "application/json"
	switch body {
	case typeOf[csvText]():
		mediaType = "text/csv"
	case typeOf[eventStream]():
		mediaType = "text/event-stream"
	}
	return object{mediaType: object{"schema": schemaOf(body, schemas)}}
}

// schemaOf describes a type. A struct is added to named, and described by a reference to it.
func schemaOf(t reflect.Type, named object) object {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return schemaOf(t.Elem(), named)
	case t == typeOf[lte.SubframeSet]():
		return schemaOf(typeOf[[]int](), named)
	case t == typeOf[lte.PreconfiguredChannel]():
		const meaning = "The channel off network. A new group that names none takes the least used."
		return object{"type": "integer", "minimum": 1, "maximum": lte.PreconfiguredChannels, "description": meaning}
	case t == typeOf[model.Use]():
		share := object{"type": "number", "minimum": 0, "maximum": 1}
		return object{"oneOf": []object{share, {"type": "string", "enum": []string{"unknown"}}}}
	case t == typeOf[model.CallTimers]():
		timers := object{}
		for _, timer := range model.Timers(&model.CallTimers{}) {
			timers[timer.Name] = object{"type": "string", "example": timer.Most.String()}
		}
		return object{"type": "object", "properties": timers}
	case kind == reflect.String || t.Implements(typeOf[encoding.TextMarshaler]()):
		return object{"type": "string"}
	case kind == reflect.Bool:
		return object{"type": "boolean"}
	case kind == reflect.Float64:
		return object{"type": "number"}
	case kind == reflect.Slice || kind == reflect.Array:
		return object{"type": "array", "nullable": true, "items": schemaOf(t.Elem(), named)}
	case kind == reflect.Map:
		return object{"type": "object", "nullable": true, "additionalProperties": schemaOf(t.Elem(), named)}
	case kind != reflect.Struct:
		return object{"type": "integer"}
	}
	properties := object{}
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			properties[name] = schemaOf(field.Type, named)
		}
	}
	named[t.Name()] = object{"type": "object", "properties": properties}
	return object{"$ref": "#/components/schemas/" + t.Name()}
}
