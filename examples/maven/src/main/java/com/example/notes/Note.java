package com.example.notes;

/** A note as its author typed it. */
final class Note {
  final long id;
  final String title;

  Note(long id, String title) {
    this.id = id;
    this.title = title;
  }
}
