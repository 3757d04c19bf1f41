package dev.freshness.grpc.internal;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import dev.freshness.response.internal.Dependency;
import dev.freshness.response.internal.Rule.Binding;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads keys from requests. An IllegalArgumentException says why a field cannot hold one. */
public final class KeyFields {
  private static final Set<FieldDescriptor.JavaType> KEY_TYPES =
      EnumSet.of(
          FieldDescriptor.JavaType.INT,
          FieldDescriptor.JavaType.LONG,
          FieldDescriptor.JavaType.STRING);

  private KeyFields() {}

  public static String checkedPath(String path) {
    if (!path.matches("\\w+(\\.\\w+)*")) {
      throw new IllegalArgumentException("expected a field's name, such as id or order.id");
    }
    return path;
  }

  /** Checks that requests of this type have the binding's fields. */
  public static void check(Binding binding, Descriptor request) {
    binding.key().forEach(path -> resolve(path, request, binding));
  }

  private static List<FieldDescriptor> resolve(String path, Descriptor request, Binding binding) {
    List<FieldDescriptor> fields = new ArrayList<>();
    String[] names = path.split("\\.", -1);
    Descriptor type = request;
    for (int i = 0; i < names.length; i++) {
      FieldDescriptor field = type.findFieldByName(names[i]);
      if (field == null) {
        throw new IllegalArgumentException(type.getFullName() + " has no field " + names[i]);
      }
      fields.add(field);
      if (i < names.length - 1) {
        require(
            field.getJavaType() == FieldDescriptor.JavaType.MESSAGE && !field.isRepeated(),
            field,
            "is not a single message");
        type = field.getMessageType();
      } else {
        require(KEY_TYPES.contains(field.getJavaType()), field, "is not an integer or a string");
        require(
            !field.isRepeated() || binding.key().size() == 1,
            field,
            "is repeated, so it must be the whole key");
      }
    }
    return fields;
  }

  private static void require(boolean holds, FieldDescriptor field, String otherwise) {
    if (!holds) {
      throw new IllegalArgumentException(field.getFullName() + " " + otherwise);
    }
  }

  /**
   * Returns the keys that a request names, or null if a key field is not set. Such a request finds
   * its rows in another way, and would be watched under a default value that never changes.
   */
  public static @Nullable List<Dependency> dependencies(
      List<Binding> bindings, Supplier<@Nullable Message> parsed) {
    List<Dependency> all = new ArrayList<>();
    Message request = null;
    for (Binding binding : bindings) {
      List<String> parts = new ArrayList<>();
      for (String path : binding.key()) {
        request = request != null ? request : parsed.get();
        if (request == null) {
          throw new IllegalArgumentException("its request is not a full protobuf message");
        }
        List<String> values = read(request, resolve(path, request.getDescriptorForType(), binding));
        if (values.isEmpty()) {
          return null;
        }
        parts.addAll(values);
      }
      if (binding.key().size() == 1) {
        parts.forEach(part -> all.add(new Dependency(binding.keyspace(), List.of(part))));
      } else {
        all.add(new Dependency(binding.keyspace(), List.copyOf(parts)));
      }
    }
    return all;
  }

  private static List<String> read(Message request, List<FieldDescriptor> path) {
    Object value = request;
    for (FieldDescriptor field : path) {
      Message message = (Message) value;
      if (!field.isRepeated() && !message.hasField(field)) {
        return List.of();
      }
      value = message.getField(field);
    }
    FieldDescriptor last = path.get(path.size() - 1);
    List<?> values = value instanceof List<?> many ? many : List.of(value);
    return values.stream().map(one -> text(Objects.requireNonNull(one), last)).toList();
  }

  private static String text(Object value, FieldDescriptor field) {
    return switch (field.getType()) {
      case UINT32, FIXED32 -> Integer.toUnsignedString((Integer) value);
      case UINT64, FIXED64 -> Long.toUnsignedString((Long) value);
      default -> value.toString();
    };
  }
}
