class_data=
