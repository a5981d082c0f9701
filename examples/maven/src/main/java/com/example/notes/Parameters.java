package com.example.notes;

import jakarta.servlet.http.HttpServletRequest;

/** Reads optional request parameters. */
final class Parameters {
  private Parameters() {}

  static String get(HttpServletRequest request, String name, String fallback) {
    String value = request.getParameter(name);
    return value == null ? fallback : value.trim();
  }
}
