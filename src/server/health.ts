import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { type handleServerStreamingCall, type handleUnaryCall, type Server, status } from "@grpc/grpc-js";
import {
  type HealthCheckRequest,
  HealthCheckRequestSchema,
  HealthCheckResponseSchema,
  HealthCheckResponse_ServingStatus as Status,
} from "../../gen/grpc/health/v1/health_pb.ts";
import { SparkConnectService } from "../../gen/spark/connect/base_pb.ts";

const isKnown = ({ service }: HealthCheckRequest): boolean =>
  service === "" || service === SparkConnectService.typeName;

const decode = (bytes: Buffer): HealthCheckRequest => fromBinary(HealthCheckRequestSchema, bytes);

const encode = (status: Status): Buffer =>
  Buffer.from(toBinary(HealthCheckResponseSchema, create(HealthCheckResponseSchema, { status })));

/** Serves gRPC's health check, which says NOT_SERVING once `stopping` has fired. */
export function addHealth(server: Server, stopping: AbortSignal): void {
  const now = (): Status => (stopping.aborted ? Status.NOT_SERVING : Status.SERVING);
  const check: handleUnaryCall<HealthCheckRequest, Status> = ({ request }, respond) =>
    isKnown(request) ? respond(null, now()) : respond({ code: status.NOT_FOUND, details: "There is no such service." });
  const watch: handleServerStreamingCall<HealthCheckRequest, Status> = (call) => {
    const report = (): boolean => call.write(isKnown(call.request) ? now() : Status.SERVICE_UNKNOWN);
    report();
    stopping.addEventListener("abort", report);
    call.once("cancelled", () => stopping.removeEventListener("abort", report));
  };
  server.register("/grpc.health.v1.Health/Check", check, encode, decode, "unary");
  server.register("/grpc.health.v1.Health/Watch", watch, encode, decode, "serverStream");
}
