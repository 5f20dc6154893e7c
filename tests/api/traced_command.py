"""The `stayfunded` command with OpenTelemetry switched on. It prints all that spans are given."""

import json

from opentelemetry import trace

from stayfunded_cli.main import main


class Span(trace.NonRecordingSpan):
    def is_recording(self):
        return True

    def set_attributes(self, attributes):
        print(json.dumps(attributes), flush=True)

    def set_attribute(self, key, value):
        self.set_attributes({key: value})


class Tracer(trace.NoOpTracer):
    def start_span(self, name, *arguments, attributes=None, **options):
        span = Span(trace.INVALID_SPAN_CONTEXT)
        span.set_attributes({"name": name, **(attributes or {})})
        return span


class Provider(trace.TracerProvider):
    def get_tracer(self, *arguments, **options):
        return Tracer()


if __name__ == "__main__":
    trace.set_tracer_provider(Provider())
    main()
