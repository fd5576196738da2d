package console

import (
	"cmp"
	"encoding"
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/model"
	"github.com/talkaround-lte/talkaround/lte"
)

// doc describes a route. The schemas come from the Go types, so they can't drift from what is sent.
type doc struct {
	summary, query string
	takes, gives   reflect.Type
	status         int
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
	content := func(t reflect.Type) object {
		kind := map[reflect.Type]string{typeOf[csvText](): "text/csv", typeOf[eventStream](): "text/event-stream"}[t]
		return object{cmp.Or(kind, "application/json"): object{"schema": schemaOf(t, schemas)}}
	}
	for _, route := range apiRoutes() {
		method, path, _ := strings.Cut(route.pattern, " ")
		status := cmp.Or(route.status, http.StatusOK)
		parameters := []object{}
		success := object{"description": http.StatusText(status)}
		if route.gives != nil {
			success["content"] = content(route.gives)
		}
		for name := range strings.FieldsSeq(route.query) {
			parameters = append(parameters, object{"name": name, "in": "query", "schema": object{"type": "string"}})
		}
		if strings.Contains(path, "{name}") {
			parameters = append(parameters, object{"name": "name", "in": "path", "required": true, "schema": object{"type": "string"}})
		}
		operation := object{"summary": route.summary, "parameters": parameters, "responses": object{
			strconv.Itoa(status): success, "default": object{"description": "What went wrong", "content": content(typeOf[problem]())},
		}}
		if route.needs != anyone {
			operation["description"] = "Needs the role " + string(route.needs) + "."
			operation["security"] = []object{{"token": []string{}}}
		}
		if route.takes != nil {
			operation["requestBody"] = object{"required": true, "content": content(route.takes)}
		}
		if paths[path] == nil {
			paths[path] = object{}
		}
		paths[path][strings.ToLower(method)] = operation
	}
	return r.reply(http.StatusOK, object{
		"openapi": "3.0.3", "paths": paths,
		"info":       object{"title": "Talkaround", "version": "1", "description": "On loopback, the role viewer needs no token."},
		"components": object{"schemas": schemas, "securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}}},
	})
}

func schemaOf(t reflect.Type, named object) object {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return schemaOf(t.Elem(), named)
	case t == typeOf[lte.SubframeSet]():
		return schemaOf(typeOf[[]int](), named)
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
