package dev.freshness.broker.internal.server;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;

/**
 * Passes frames through gRPC as bytes, so that what waits for an agent takes exactly the memory
 * that is counted, and a frame that cannot be parsed gets an answer that says so.
 */
final class FrameBytes implements MethodDescriptor.Marshaller<byte[]> {
  /**
   * Sending this resets the stream. A server has no other way to free what gRPC holds for a client
   * that does not read: closing a call waits for it.
   */
  @SuppressWarnings("MutablePublicArray")
  static final byte[] RESET = new byte[0];

  @Override
  @SuppressWarnings("ReferenceEquality")
  public InputStream stream(byte[] frame) {
    if (frame == RESET) {
      throw Status.CANCELLED.withDescription("the agent does not read").asRuntimeException();
    }
    return new ByteArrayInputStream(frame);
  }

  @Override
  public byte[] parse(InputStream stream) {
    try {
      return stream.readAllBytes();
    } catch (IOException e) {
      throw Status.INVALID_ARGUMENT.withDescription("a frame cannot be read").asRuntimeException();
    }
  }
}
